// A session's steps: sequence numbers, fusing, and the planner's budget.
#include <algorithm>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "server/api/enums.h"
#include "server/api/responses.h"
#include "server/api/server_limits.h"
#include "server/scheduling/answering.h"
#include "server/sessions/session.h"

namespace aspire::server {
namespace {

constexpr double kDefaultBudgetShare = 0.2;  // Of the control period.
constexpr double kLongestDefaultBudgetS = 0.01;

// The client started its timer before the request left, and the reply has yet to travel back.
Clock::time_point LeaveTimeToReply(const Caller& caller) {
  constexpr Clock::duration kLongestMargin = std::chrono::milliseconds(250);
  return caller.deadline - std::min((caller.deadline - caller.arrival) / 4, kLongestMargin);
}

Decision Unplanned(const Session::Robot& robot, const char* why) {
  return {.valid_for_s = robot.control_period_s,
          .stop_reason = StopReason::kObserveOnly,
          .stop_detail = why};
}

}  // namespace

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
    const std::lock_guard in_order(order_);
    Publish(event::AnswerRepeated{});
    return Stepped{*robot.last_answer};
  }

  // A repeat with no answer was fused by a server that died while it planned.
  const absl::StatusOr<Observation> observation =
      repeated ? Observation{robot.frame_use, engine_.Status().belief, robot.measurement_uses}
               : Observe(robot, request, *report, caller);
  if (!observation.ok()) return observation.status();
  const Clock::time_point observed = Clock::now();

  absl::StatusOr<Decision> decision;
  bool planned = false;
  try {
    // When a background thread gets to them would be luck.
    if (const absl::Status adopted = setup_.reproducible() ? AdoptFindings() : absl::OkStatus();
        !adopted.ok()) {
      LogFindingsLeft(id(), adopted);
    }
    decision = request.observe_only()
                   ? Unplanned(robot, "the step asked only to observe")
                   : Plan(robot, request.robot_id(), caller, start, turn, workspace);
    planned = !request.observe_only();
  } catch (const std::bad_alloc&) {
    // The frame is in the belief, so the step can no longer be refused.
    LogOutOfMemory();
    decision = Unplanned(robot, "the server had no memory to plan");
  }
  if (!decision.ok()) return decision.status();

  const StepTimes times{
      .queue_s = Seconds(start - caller.arrival),
      .filter_s = Seconds(observed - start),
      .planning_s = Seconds(Clock::now() - observed),
      .allowed_s = std::min(robot.control_period_s, Seconds(caller.deadline - caller.arrival))};
  v1::StepResponse response;
  response.set_sequence(request.sequence());
  response.set_scan_read(request.has_scan());
  Write(*observation, response);
  Write(*decision, response);
  response.mutable_stats()->set_filter_time_s(times.filter_s);
  response.mutable_stats()->set_planning_time_s(times.planning_s);
  const absl::Status kept = KeepAnswer(
      robot, {request, repeated ? nullptr : &*report, *decision, response, planned, times.queue_s});
  if (!kept.ok()) return kept;
  if (closed_) return CloseReason();
  return Stepped{std::move(response), times};
}

absl::StatusOr<Observation> Session::Observe(Robot& robot, const v1::StepRequest& request,
                                             Report& report, const Caller& caller) {
  return InOrder([&] {
    const auto earlier_mode = static_cast<v1::Mode>(summary_.mode);
    SessionClock clock = clock_;  // A step that is refused must not move it.
    clock.Place(report, request.has_time_s(), caller.arrival);
    absl::StatusOr<Observation> observation = Fuse(robot, request.sequence(), report);
    if (observation.ok()) {
      clock_ = clock;
      Publish(event::StepFused{request, report, clock_, earlier_mode,
                               static_cast<v1::Mode>(summary_.mode)});
    }
    return observation;
  });
}

absl::StatusOr<Observation> Session::Fuse(Robot& robot, uint64_t sequence, const Report& report) {
  absl::StatusOr<Observation> observation = engine_.Observe(robot.request.robot_id(), report);
  if (!observation.ok()) return observation;
  robot.measurement_uses = observation->measurement_uses;
  // Nothing below throws, so the number is spent only with a frame that was fused.
  robot.frame_use = observation->frame_use;
  robot.last_sequence = sequence;
  robot.last_answer.reset();
  ++summary_.steps;
  latest_report_s_ = report.time_s;
  const std::optional<People>& people = observation->belief.people;
  bystanders_ = people ? static_cast<int>(people->bystanders.size()) : 0;
  summary_.mode = ToWire(observation->belief.mode, kModes);
  return observation;
}

absl::Status Session::KeepAnswer(Robot& robot, const event::StepAnswered& answered) {
  return InOrder([&] {
    robot.last_answer = answered.response;
    Publish(answered);
    return absl::OkStatus();
  });
}

absl::StatusOr<Decision> Session::Plan(const Robot& robot, const std::string& robot_id,
                                       const Caller& caller, Clock::time_point start,
                                       const Turn& turn, Workspace& workspace) {
  const Clock::time_point cutoff =
      std::min(LeaveTimeToReply(caller), start + Span(limits::kTimeBudgetS.most));
  Budget budget{.max_iterations = setup_.max_iterations};
  if (!setup_.reproducible()) {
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

}  // namespace aspire::server
