// A Session to a snapshot, and back from a snapshot and the entries after it. What is read may have
// come from an archive, so it passes the checks that a request does.
#include <cmath>

#include "server/api/enums.h"
#include "server/api/readers.h"
#include "server/api/server_limits.h"
#include "server/sessions/journal_subscriber.h"
#include "server/sessions/session.h"
#include "server/store/format.h"
#include "server/store/saved_mission.h"

namespace aspire::server {
namespace {

bool IsPlausibleAnswer(const v1::StepResponse& answer) {
  return std::abs(answer.command().linear_mps()) <= limits::kVelocity.most &&
         std::abs(answer.command().angular_radps()) <= limits::kVelocity.most &&
         std::abs(answer.command().lateral_mps()) <= limits::kVelocity.most &&
         answer.valid_for_s() >= 0 &&
         answer.valid_for_s() <= limits::kControlPeriodS.most + limits::kDelayS.most;
}

FrameUse SavedFrameUse(int saved) {
  return FromWire(saved, kFrameUses).value_or(FrameUse::kNoFrame);
}

absl::StatusOr<Fidelity> Exactly(const absl::Status& status) {
  if (!status.ok()) return status;
  return Fidelity::kExact;
}

}  // namespace

stored::Snapshot Session::SaveInOrder() const {
  stored::Snapshot snapshot;
  Write(engine_.Save(), *snapshot.mutable_mission());
  snapshot.set_steps(summary_.steps);
  if (map_revision_ > 0) *snapshot.mutable_packed_layers() = packed_layers_;
  snapshot.set_map_revision(map_revision_);
  clock_.Save(Clock::now(), UnixTimeS(), *snapshot.mutable_clock());
  for (const auto& [robot_id, robot] : robots_) {
    stored::Membership& saved = *snapshot.add_robots();
    *saved.mutable_request() = robot->request;
    saved.set_last_sequence(robot->last_sequence);
    saved.set_frame_use(ToWire(robot->frame_use, kFrameUses));
    for (const FrameUse use : robot->measurement_uses) {
      saved.add_measurement_uses(ToWire(use, kFrameUses));
    }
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

History Session::HistoryFromNow(const std::function<void()>& in_order) const {
  stored::Snapshot snapshot;
  {
    const std::lock_guard lock(order_);
    snapshot = SaveInOrder();
    if (in_order) in_order();
  }
  constexpr int64_t kPosition = 1;
  snapshot.set_oldest_kept(kPosition);
  snapshot.set_next_oldest_kept(kPosition);
  return {{setup_record_, SealSnapshot(kPosition, snapshot)}, kPosition};
}

absl::StatusOr<Fidelity> Session::Restore(const stored::Snapshot& snapshot) {
  const absl::StatusOr<SavedState> mission = ReadSavedState(snapshot.mission());
  if (!mission.ok()) return mission.status();
  for (const stored::Membership& saved : snapshot.robots()) {
    if (absl::Status added = AddRobot(saved.request(), Source::kStore); !added.ok()) return added;
    if (!IsPlausibleAnswer(saved.last_answer())) {
      return absl::DataLossError("a command is out of range");
    }
    Robot& robot = *robots_.at(saved.request().robot_id());
    robot.last_sequence = saved.last_sequence();
    robot.frame_use = SavedFrameUse(saved.frame_use());
    for (const int use : saved.measurement_uses())
      robot.measurement_uses.push_back(SavedFrameUse(use));
    if (saved.has_last_answer()) robot.last_answer = saved.last_answer();
  }
  const std::lock_guard in_order(order_);
  absl::Status timed = clock_.Restore(Clock::now(), UnixTimeS(), snapshot.clock());
  if (!timed.ok()) return timed;
  absl::StatusOr<Fidelity> fidelity = engine_.Restore(*mission);
  if (!fidelity.ok()) return fidelity;
  summary_.steps = static_cast<int64_t>(std::min<uint64_t>(snapshot.steps(), INT64_MAX / 2));
  packed_layers_ = snapshot.packed_layers();
  map_revision_ = std::min<uint64_t>(snapshot.map_revision(), INT64_MAX / 2);
  Recount();
  return fidelity;
}

absl::StatusOr<Fidelity> Session::Redo(const v1::JournalEntry& entry) {
  switch (entry.change_case()) {
    case v1::JournalEntry::kStep:
      return Exactly(RedoStep(entry.step()));
    case v1::JournalEntry::kAnswer:
      return RedoAnswer(entry.answer());
    case v1::JournalEntry::kAddRobot:
      return Exactly(AddRobot(entry.add_robot(), Source::kStore));
    case v1::JournalEntry::kRemoveRobot:
      return Exactly(RemoveRobot(entry.remove_robot()));
    case v1::JournalEntry::kSetPaused:
      return Exactly(SetPaused(entry.set_paused()));
    case v1::JournalEntry::kResetBelief:
      return Exactly(ResetBelief(entry.reset_belief()).status());
    case v1::JournalEntry::kGiveHint:
      return RedoHint(entry.give_hint());
    case v1::JournalEntry::kSetFollowOptions:
      return Exactly(SetFollowOptions(entry.set_follow_options()));
    case v1::JournalEntry::kMapChange:
      return Exactly(RedoMapChange(entry.map_change()));
    case v1::JournalEntry::kSelectTarget:
      return RedoChoice(entry.select_target());
    case v1::JournalEntry::CHANGE_NOT_SET:
      break;
  }
  return absl::DataLossError("it holds no change");
}

absl::StatusOr<Fidelity> Session::RedoHint(const v1::GiveHintRequest& request) {
  if (const auto hint = ReadHint(request); !hint.ok()) return hint.status();
  // Release 0.1.0 took a hint that lay far off the map. The session opens without it.
  return GiveHint(request).ok() ? Fidelity::kExact : Fidelity::kEssentials;
}

absl::StatusOr<Fidelity> Session::RedoChoice(const v1::SelectTargetRequest& request) {
  const absl::Status chosen = SelectTarget(request).status();
  // Another revision of the filter may not have that track.
  return absl::IsFailedPrecondition(chosen) ? Fidelity::kEssentials : Exactly(chosen);
}

absl::Status Session::RedoStep(const v1::JournalStep& step) {
  const auto robot = FindRobot(step.request().robot_id());
  if (!robot.ok()) return robot.status();
  absl::StatusOr<Report> report = ReadReport(step.request(), setup_.mission.target.motion);
  if (!report.ok()) return report.status();
  const std::lock_guard in_order(order_);
  absl::Status status = clock_.Restore(Clock::now(), UnixTimeS(), step.clock());
  if (status.ok()) status = clock_.PlaceAgain(*report, step.time_s());
  if (!status.ok()) return status;
  const absl::StatusOr<Observation> observation = Fuse(**robot, step.request().sequence(), *report);
  if (observation.ok()) (*robot)->redone_mean = observation->belief.estimate.mean;
  if (is_mirror_) (*robot)->mirrored.emplace(step.request(), *std::move(report));
  return observation.status();
}

absl::StatusOr<Fidelity> Session::RedoAnswer(const v1::JournalAnswer& answer) {
  const auto robot = FindRobot(answer.robot_id());
  if (!robot.ok()) return robot.status();
  const v1::StepResponse& response = answer.response();
  if (!IsPlausibleAnswer(response)) return absl::DataLossError("a command is out of range");
  const std::lock_guard in_order(order_);
  (*robot)->last_answer = response;
  if (const auto& step = (*robot)->mirrored) {
    Publish(event::StepMirrored{step->first, step->second, response});
  }
  if (answer.reserves()) {
    const absl::Status reserved = engine_.RecordCommand(
        answer.robot_id(), ReadVelocity(response.command()), response.valid_for_s());
    if (!reserved.ok()) return reserved;
  }
  // A step that was answered only after a restore was given the belief of that later time.
  const Pose recorded = ReadPose(response.estimate().mean());
  const bool agrees = (*robot)->redone_mean.value_or(recorded) == recorded ||
                      engine_.Status().belief.estimate.mean == recorded;
  return agrees ? Fidelity::kExact : Fidelity::kEssentials;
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
