// A Session to a snapshot, and back from a snapshot and the entries after it. What is read may have
// come from an archive, so it passes the checks that a request does.
#include <cmath>

#include "aspire/v1/archive.pb.h"
#include "server/api/enums.h"
#include "server/api/readers.h"
#include "server/api/server_limits.h"
#include "server/sessions/journal_subscriber.h"
#include "server/sessions/session.h"

namespace aspire::server {
namespace {

bool IsPlausibleAnswer(const v1::StepResponse& answer) {
  return std::abs(answer.command().linear_mps()) <= limits::kVelocity.most &&
         std::abs(answer.command().angular_radps()) <= limits::kVelocity.most &&
         std::abs(answer.command().lateral_mps()) <= limits::kVelocity.most &&
         answer.valid_for_s() >= 0 &&
         answer.valid_for_s() <= limits::kControlPeriodS.most + limits::kDelayS.most;
}

FrameUse SavedFrameUse(v1::FrameUse saved) {
  for (const FrameUse use : {FrameUse::kFused, FrameUse::kFusedLate, FrameUse::kTooOld}) {
    if (ToWire(use, kFrameUses) == saved) return use;
  }
  return FrameUse::kNoFrame;
}

}  // namespace

v1::Snapshot Session::SaveInOrder() const {
  v1::Snapshot snapshot;
  snapshot.set_mission(engine_.SaveBytes());
  snapshot.set_steps(summary_.steps);
  clock_.Save(Clock::now(), UnixTimeS(), *snapshot.mutable_clock());
  for (const auto& [robot_id, robot] : robots_) {
    v1::SavedRobot& saved = *snapshot.add_robots();
    *saved.mutable_request() = robot->request;
    saved.set_last_sequence(robot->last_sequence);
    saved.set_frame_use(ToWire(robot->frame_use, kFrameUses));
    if (robot->last_answer) *saved.mutable_last_answer() = *robot->last_answer;
  }
  return snapshot;
}

void Session::KeepJournal(std::unique_ptr<Journal> journal) {
  journal_ = std::move(journal);
  Subscribe(std::make_unique<JournalSubscriber>(*journal_, summary_,
                                                [this] { journal_->AddSnapshot(SaveInOrder()); }));
}

void Session::Checkpoint(bool always) {
  const std::lock_guard in_order(order_);
  if (spoiled_) return;
  if (always || journal_->has_entries_after_snapshot()) journal_->AddSnapshot(SaveInOrder());
}

History Session::HistoryFromNow() const {
  v1::Snapshot snapshot;
  {
    const std::lock_guard in_order(order_);
    snapshot = SaveInOrder();
  }
  constexpr int64_t kPosition = 1;
  snapshot.set_oldest_kept(kPosition);
  snapshot.set_next_oldest_kept(kPosition);
  return {{setup_record_, Record::Seal(kPosition, RecordKind::kSnapshot, snapshot)}, kPosition};
}

absl::StatusOr<Fidelity> Session::Restore(const v1::Snapshot& snapshot) {
  for (const v1::SavedRobot& saved : snapshot.robots()) {
    if (absl::Status added = AddRobot(saved.request()); !added.ok()) return added;
    if (!IsPlausibleAnswer(saved.last_answer())) {
      return absl::DataLossError("a command is out of range");
    }
    Robot& robot = *robots_.at(saved.request().robot_id());
    robot.last_sequence = saved.last_sequence();
    robot.frame_use = SavedFrameUse(saved.frame_use());
    if (saved.has_last_answer()) robot.last_answer = saved.last_answer();
  }
  const std::lock_guard in_order(order_);
  absl::Status timed = clock_.Restore(Clock::now(), UnixTimeS(), snapshot.clock());
  if (!timed.ok()) return timed;
  absl::StatusOr<Fidelity> fidelity = engine_.Restore(snapshot.mission());
  if (!fidelity.ok()) return fidelity;
  summary_.steps = static_cast<int64_t>(std::min<uint64_t>(snapshot.steps(), INT64_MAX / 2));
  Recount();
  return fidelity;
}

absl::Status Session::Redo(const v1::JournalEntry& entry) {
  switch (entry.change_case()) {
    case v1::JournalEntry::kStep:
      return RedoStep(entry.step());
    case v1::JournalEntry::kAnswer:
      return RedoAnswer(entry.answer());
    case v1::JournalEntry::kAddRobot:
      return AddRobot(entry.add_robot());
    case v1::JournalEntry::kRemoveRobot:
      return RemoveRobot(entry.remove_robot());
    case v1::JournalEntry::kSetPaused:
      return SetPaused(entry.set_paused());
    case v1::JournalEntry::kResetBelief:
      return ResetBelief(entry.reset_belief()).status();
    case v1::JournalEntry::kGiveHint:
      return GiveHint(entry.give_hint()).status();
    case v1::JournalEntry::kSetFollowOptions:
      return SetFollowOptions(entry.set_follow_options());
    case v1::JournalEntry::CHANGE_NOT_SET:
      break;
  }
  return absl::UnimplementedError("it is of a kind that only a later release knows");
}

absl::Status Session::RedoStep(const v1::JournalStep& step) {
  const auto robot = FindRobot(step.request().robot_id());
  if (!robot.ok()) return robot.status();
  absl::StatusOr<Report> report = ReadReport(step.request(), setup_.mission.target.motion);
  if (!report.ok()) return report.status();
  const std::lock_guard in_order(order_);
  absl::Status status = clock_.Restore(Clock::now(), UnixTimeS(), step.clock());
  if (status.ok()) status = clock_.PlaceAgain(*report, step.time_s());
  return status.ok() ? Fuse(**robot, step.request().sequence(), *report).status() : status;
}

absl::Status Session::RedoAnswer(const v1::JournalAnswer& answer) {
  const auto robot = FindRobot(answer.robot_id());
  if (!robot.ok()) return robot.status();
  const v1::StepResponse& response = answer.response();
  if (!IsPlausibleAnswer(response)) return absl::DataLossError("a command is out of range");
  const std::lock_guard in_order(order_);
  (*robot)->last_answer = response;
  if (!answer.reserves()) return absl::OkStatus();
  return engine_.RecordCommand(answer.robot_id(), ReadVelocity(response.command()),
                               response.valid_for_s());
}

void Session::AllowForLostCommands(std::optional<double> lost_s) {
  const std::lock_guard in_order(order_);
  for (const auto& [robot_id, robot] : robots_) {
    // Most likely no command went out. But a database that crashes may forget an answer.
    const bool unanswered = robot->last_sequence > 0 && !robot->last_answer;
    if (lost_s || unanswered) {
      engine_.AllowForLostCommands(robot_id, lost_s.value_or(0)).IgnoreError();
    }
  }
  Recount();
}

}  // namespace aspire::server
