#include "server/sessions/session.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "aspire/v1/archive.pb.h"
#include "core/engine/validation/fields.h"
#include "server/api/enums.h"
#include "server/api/limits.h"
#include "server/api/responses.h"

namespace aspire::server {
namespace {

constexpr double kDefaultBudgetShare = 0.2;  // Of the control period.
constexpr double kLongestDefaultBudgetS = 0.01;

// The client started its timer before the request left, and the reply has yet to travel back.
Clock::time_point LeaveTimeToReply(const Caller& caller) {
  constexpr Clock::duration kLongestMargin = std::chrono::milliseconds(250);
  return caller.deadline - std::min((caller.deadline - caller.arrival) / 4, kLongestMargin);
}

template <typename Request>
void CopyToStore(const Request& request, Request& stored) {
  stored = request;
  stored.clear_session_id();
  stored.DiscardUnknownFields();
}

}  // namespace

Session::Session(SessionSetup setup, std::shared_ptr<const Map> map, Metrics& metrics)
    : setup_(std::move(setup)),
      map_(std::move(map)),
      metrics_(metrics),
      engine_(map_, setup_.mission),
      clock_(Clock::now(), UnixTimeS()),
      summary_{.mode = v1::MODE_SEARCHING} {}

template <typename Fill>
void Session::Note(Durability durability, Fill fill) {
  last_change_ = Clock::now();
  if (!journal_) return;
  v1::JournalEntry entry;
  fill(entry);
  if (!entry.has_answer()) entry.set_unix_time_s(UnixTimeS());
  journal_->Append(entry, summary_, durability);
  // Not after an answer, whose caller would have to wait for it.
  if (!entry.has_answer() && journal_->wants_snapshot()) journal_->AddSnapshot(SaveInOrder());
}

template <typename Request>
void Session::NoteSetting(const Request& request, Request* (v1::JournalEntry::*field)()) {
  Recount();
  Note(Durability::kSetting,
       [&](v1::JournalEntry& entry) { CopyToStore(request, *(entry.*field)()); });
}

void Session::Recount() {
  const MissionStatus status = engine_.Status();
  summary_ = {ToWire(status.belief.mode, kModes), status.paused ? 1 : 0, std::ssize(status.robots),
              summary_.steps};
}

absl::StatusOr<std::shared_ptr<Session::Robot>> Session::FindRobot(
    const std::string& robot_id) const {
  if (absl::Status error = CheckId("robot_id", robot_id); !error.ok()) return error;
  const std::lock_guard lock(mutex_);
  if (!close_reason_.ok()) return close_reason_;
  const auto entry = robots_.find(robot_id);
  if (entry == robots_.end()) {
    return absl::NotFoundError(
        absl::StrCat("robot_id ", Quoted(robot_id), " is not in session ", Quoted(id())));
  }
  return entry->second;
}

absl::Status Session::AddRobot(const v1::AddRobotRequest& request) {
  const absl::StatusOr<RobotSetup> read = ReadRobotSetup(request);
  if (!read.ok()) return read.status();
  const RobotSetup& setup = *read;
  {
    const std::lock_guard lock(mutex_);
    if (!close_reason_.ok()) return close_reason_;
    const bool known = robots_.contains(setup.id);
    if (known && !setup.rejoin) {
      return absl::AlreadyExistsError(absl::StrCat("robot_id ", Quoted(setup.id),
                                                   " is taken; set rejoin to take over from it"));
    }
    if (!known && std::ssize(robots_) + joining_ >= limits::kRobotsPerSession) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "a session may have at most ", limits::kRobotsPerSession, " robots; remove one first"));
    }
    ++joining_;
  }
  const absl::Cleanup joined = [this] {
    const std::lock_guard lock(mutex_);
    --joining_;
  };
  auto robot = std::make_shared<Robot>();
  robot->control_period_s = setup.spec.control_period_s;
  CopyToStore(request, robot->request);
  const std::shared_ptr<const void> prepared = engine_.PrepareFor(setup.spec);

  const std::lock_guard in_order(order_);
  engine_.AddRobot(setup.id, setup.spec, setup.pose);
  activity_.AddRobot(setup.id, setup.spec);
  {
    const std::lock_guard lock(mutex_);
    robots_[setup.id] = std::move(robot);
  }
  NoteSetting(request, &v1::JournalEntry::mutable_add_robot);
  return CloseReason();
}

absl::Status Session::RemoveRobot(const v1::RemoveRobotRequest& request) {
  const std::string& robot_id = request.robot_id();
  if (const auto robot = FindRobot(robot_id); !robot.ok()) return robot.status();
  const std::lock_guard in_order(order_);
  if (absl::Status removed = engine_.RemoveRobot(robot_id); !removed.ok()) return removed;
  activity_.RemoveRobot(robot_id);
  {
    const std::lock_guard lock(mutex_);
    robots_.erase(robot_id);
  }
  NoteSetting(request, &v1::JournalEntry::mutable_remove_robot);
  return absl::OkStatus();
}

absl::StatusOr<Session::Stepped> Session::Step(Robot& robot, const v1::StepRequest& request,
                                               const Caller& caller, const Turn& turn,
                                               Workspace& workspace) {
  const Clock::time_point start = Clock::now();
  const auto current = FindRobot(request.robot_id());
  if (!current.ok()) return current.status();
  if (current->get() != &robot) {
    return absl::AbortedError(
        absl::StrCat("robot ", Quoted(request.robot_id()), " rejoined while this step waited"));
  }
  absl::StatusOr<Report> report = ReadReport(request, setup_.mission.target.motion);
  if (!report.ok()) return report.status();

  const uint64_t last_sequence = robot.last_sequence;
  if (request.sequence() < last_sequence) {
    return absl::FailedPreconditionError(
        absl::StrCat("sequence is ", request.sequence(), "; it must be at least ", last_sequence,
                     ", the robot's last. After a restart, call AddRobot with rejoin"));
  }
  const bool repeated = request.sequence() == last_sequence;
  if (repeated && robot.last_answer) {
    metrics_.RecordRepeatedStep();
    return Stepped{*robot.last_answer};
  }

  // A repeat with no answer was fused by a server that died while it planned.
  const absl::StatusOr<Observation> observation =
      repeated ? Observation{robot.frame_use, engine_.Status().belief}
               : Observe(robot, request, *report, caller);
  if (!observation.ok()) return observation.status();
  const Clock::time_point observed = Clock::now();

  const absl::StatusOr<Decision> decision =
      request.observe_only() ? Decision{.valid_for_s = robot.control_period_s,
                                        .stop_reason = StopReason::kObserveOnly,
                                        .stop_detail = "the step asked only to observe"}
                             : Plan(robot, request.robot_id(), caller, start, turn, workspace);
  if (!decision.ok()) return decision.status();

  const StepTimes times{
      .queue_s = Seconds(start - caller.arrival),
      .filter_s = Seconds(observed - start),
      .planning_s = Seconds(Clock::now() - observed),
      .allowed_s = std::min(robot.control_period_s, Seconds(caller.deadline - caller.arrival))};
  v1::StepResponse response;
  response.set_sequence(request.sequence());
  Write(*observation, response);
  Write(*decision, response);
  response.mutable_stats()->set_filter_time_s(times.filter_s);
  response.mutable_stats()->set_planning_time_s(times.planning_s);
  KeepAnswer(robot, request, response);
  if (closed_) return CloseReason();
  if (!repeated) activity_.RecordStep(request.robot_id(), *report, response, decision->sampled_paths);
  return Stepped{std::move(response), times};
}

absl::StatusOr<Observation> Session::Observe(Robot& robot, const v1::StepRequest& request,
                                             Report& report, const Caller& caller) {
  const std::lock_guard in_order(order_);
  const auto earlier_mode = static_cast<v1::Mode>(summary_.mode);
  clock_.Place(report, request.has_time_s(), caller.arrival);
  absl::StatusOr<Observation> observation = Fuse(robot, request.sequence(), report);
  if (!observation.ok()) return observation;
  metrics_.RecordModes(earlier_mode, static_cast<v1::Mode>(summary_.mode));
  Note(Durability::kFrame, [&](v1::JournalEntry& entry) {
    v1::JournalStep& step = *entry.mutable_step();
    CopyToStore(request, *step.mutable_request());
    step.set_time_s(report.time_s);
    clock_.Save(Clock::now(), UnixTimeS(), *step.mutable_clock());
  });
  if (journal_) journal_->StartWriting();
  return observation;
}

absl::StatusOr<Observation> Session::Fuse(Robot& robot, uint64_t sequence, const Report& report) {
  // Spent first, so that not even an exception lets a retry fuse the frame again.
  robot.last_sequence = sequence;
  robot.last_answer.reset();
  ++summary_.steps;
  absl::StatusOr<Observation> observation = engine_.Observe(robot.request.robot_id(), report);
  if (observation.ok()) {
    robot.frame_use = observation->frame_use;
    summary_.mode = ToWire(observation->belief.mode, kModes);
  }
  return observation;
}

void Session::KeepAnswer(Robot& robot, const v1::StepRequest& request,
                         const v1::StepResponse& response) {
  const std::lock_guard in_order(order_);
  robot.last_answer = response;
  Note(Durability::kAnswer, [&](v1::JournalEntry& entry) {
    v1::JournalAnswer& answer = *entry.mutable_answer();
    answer.set_robot_id(request.robot_id());
    *answer.mutable_response() = response;
    answer.set_reserves(!request.observe_only());
  });
}

absl::StatusOr<Decision> Session::Plan(const Robot& robot, const std::string& robot_id,
                                       const Caller& caller, Clock::time_point start,
                                       const Turn& turn, Workspace& workspace) {
  const Clock::time_point cutoff =
      std::min(LeaveTimeToReply(caller), start + Span(limits::kTimeBudgetS.most));
  Budget budget{.max_iterations = setup_.max_iterations};
  if (setup_.time_budget_s || !setup_.max_iterations) {
    const double budget_s = setup_.time_budget_s.value_or(
        std::min(kDefaultBudgetShare * robot.control_period_s, kLongestDefaultBudgetS));
    budget.deadline = std::min(start + Span(std::min(budget_s, turn.allowance_s())), cutoff);
  }
  // With only a limit on iterations the planner is shown no clock, so that a cutoff that is never
  // reached cannot change the answer.
  bool out_of_time = false;
  budget.cancelled = [&] {
    const Clock::time_point now = Clock::now();
    out_of_time = budget.deadline ? turn.IsOver(now) : now >= cutoff || turn.IsOverdue(now);
    return out_of_time || caller.gone || closed_ || robot.notices > 0;
  };
  absl::StatusOr<Decision> decision = engine_.Plan(robot_id, budget, workspace);
  if (decision.ok() && out_of_time) decision->stats.end = PlanningEnd::kTime;
  return decision;
}

absl::Status Session::SetPaused(const v1::SetPausedRequest& request) {
  const std::lock_guard in_order(order_);
  if (request.robot_id().empty()) {
    engine_.SetPaused(request.paused());
  } else {
    absl::Status status = FindRobot(request.robot_id()).status();
    if (status.ok()) status = engine_.SetRobotPaused(request.robot_id(), request.paused());
    if (!status.ok()) return status;
  }
  NoteSetting(request, &v1::JournalEntry::mutable_set_paused);
  return absl::OkStatus();
}

absl::StatusOr<TargetEstimate> Session::ResetBelief(const v1::ResetBeliefRequest& request) {
  const auto prior = ReadPrior(request);
  if (!prior.ok()) return prior.status();
  const std::lock_guard in_order(order_);
  BeliefSummary belief = engine_.ResetBelief(*prior);
  NoteSetting(request, &v1::JournalEntry::mutable_reset_belief);
  return std::move(belief.estimate);
}

absl::StatusOr<TargetEstimate> Session::GiveHint(const v1::GiveHintRequest& request) {
  const absl::StatusOr<Hint> hint = ReadHint(request);
  if (!hint.ok()) return hint.status();
  const std::lock_guard in_order(order_);
  absl::StatusOr<BeliefSummary> belief = engine_.GiveHint(*hint);
  if (!belief.ok()) return belief.status();
  NoteSetting(request, &v1::JournalEntry::mutable_give_hint);
  return std::move(belief->estimate);
}

absl::Status Session::SetFollowOptions(const v1::SetFollowOptionsRequest& request) {
  const absl::StatusOr<FollowOptions> follow = ReadFollowOptions(request);
  if (!follow.ok()) return follow.status();
  const std::lock_guard in_order(order_);
  engine_.SetFollowOptions(*follow);
  NoteSetting(request, &v1::JournalEntry::mutable_set_follow_options);
  return absl::OkStatus();
}

v1::GetSessionResponse Session::Describe() const {
  v1::GetSessionResponse response;
  Write(engine_.Status(), response);
  response.set_algorithm(ToWire(setup_.mission.planner.algorithm, kAlgorithms));
  response.set_seed(setup_.mission.seed);
  response.set_label(setup_.label);
  for (v1::RobotState& state : *response.mutable_robots()) {
    if (const auto robot = FindRobot(state.robot_id()); robot.ok()) {
      state.set_last_sequence((*robot)->last_sequence);
    }
  }
  return response;
}

StoredSummary Session::Summarise() const {
  const std::lock_guard in_order(order_);
  return summary_;
}

void Session::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  close_reason_.Update(reason);
  closed_ = true;
}

absl::Status Session::CloseReason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

}  // namespace aspire::server
