#include "server/sessions/session.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/api/enums.h"
#include "server/api/fields.h"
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

double UnixTimeS() { return Seconds(std::chrono::system_clock::now().time_since_epoch()); }

}  // namespace

Session::Session(SessionSetup setup, std::shared_ptr<const Map> map, Metrics& metrics)
    : setup_(std::move(setup)),
      map_(std::move(map)),
      metrics_(metrics),
      mission_(map_, setup_.mission),
      clock_(Clock::now(), UnixTimeS()) {}

int Session::robot_count() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(robots_.size());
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

absl::Status Session::AddRobot(const RobotSetup& setup) {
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
  mission_.AddRobot(setup.id, setup.spec, setup.pose);
  const std::lock_guard lock(mutex_);
  robots_[setup.id] = std::move(robot);
  return close_reason_;
}

absl::Status Session::RemoveRobot(const std::string& robot_id) {
  if (const auto robot = FindRobot(robot_id); !robot.ok()) return robot.status();
  {
    const std::lock_guard lock(mutex_);
    robots_.erase(robot_id);
  }
  return mission_.RemoveRobot(robot_id);
}

absl::StatusOr<v1::StepResponse> Session::Step(Robot& robot, const v1::StepRequest& request,
                                               const Caller& caller, Workspace& workspace) {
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
  if (request.sequence() == last_sequence) {
    metrics_.RecordRepeatedStep();
    return robot.last_answer;
  }

  {
    const std::lock_guard lock(mutex_);
    clock_.Place(*report, request.has_time_s(), caller.arrival);
  }
  // Spent first, so that not even an exception lets a retry fuse the frame again.
  robot.last_sequence = request.sequence();
  robot.last_answer = absl::InternalError("the step failed part-way; send the next one");
  ++steps_;
  robot.last_answer = Apply(robot, request, *report, caller, start, workspace);
  if (closed_) return CloseReason();
  return robot.last_answer;
}

absl::StatusOr<v1::StepResponse> Session::Apply(const Robot& robot, const v1::StepRequest& request,
                                                const Report& report, const Caller& caller,
                                                Clock::time_point start, Workspace& workspace) {
  const absl::StatusOr<Observation> observation = mission_.Observe(request.robot_id(), report);
  if (!observation.ok()) return observation.status();
  const Clock::time_point observed = Clock::now();

  const absl::StatusOr<Decision> decision =
      request.observe_only() ? Decision{.valid_for_s = robot.control_period_s,
                                        .stop_reason = StopReason::kObserveOnly,
                                        .stop_detail = "the step asked only to observe"}
                             : Plan(robot, request.robot_id(), caller, start, workspace);
  if (!decision.ok()) return decision.status();

  const StepTimes times{.queue_s = Seconds(start - caller.arrival),
                        .filter_s = Seconds(observed - start),
                        .planning_s = Seconds(Clock::now() - observed)};
  v1::StepResponse response;
  response.set_sequence(request.sequence());
  Write(*observation, response);
  Write(*decision, response);
  response.mutable_stats()->set_filter_time_s(times.filter_s);
  response.mutable_stats()->set_planning_time_s(times.planning_s);
  metrics_.RecordStep(response, times);
  return response;
}

absl::StatusOr<Decision> Session::Plan(const Robot& robot, const std::string& robot_id,
                                       const Caller& caller, Clock::time_point start,
                                       Workspace& workspace) {
  const Clock::time_point cutoff =
      std::min(LeaveTimeToReply(caller), start + Span(limits::kTimeBudgetS.most));
  Budget budget{.max_iterations = setup_.max_iterations};
  if (setup_.time_budget_s || !setup_.max_iterations) {
    const double budget_s = setup_.time_budget_s.value_or(
        std::min(kDefaultBudgetShare * robot.control_period_s, kLongestDefaultBudgetS));
    budget.deadline = std::min(start + Span(budget_s), cutoff);
  }
  // With only a limit on iterations the planner is shown no clock, so that a cutoff that is never
  // reached cannot change the answer.
  bool out_of_time = false;
  budget.cancelled = [&] {
    out_of_time = !budget.deadline && Clock::now() >= cutoff;
    return out_of_time || caller.gone || closed_ || robot.notices > 0;
  };
  absl::StatusOr<Decision> decision = mission_.Plan(robot_id, budget, workspace);
  if (decision.ok() && out_of_time) decision->stats.end = PlanningEnd::kTime;
  return decision;
}

v1::GetSessionResponse Session::Describe() const {
  v1::GetSessionResponse response;
  Write(mission_.Status(), response);
  response.set_algorithm(ToWire(setup_.mission.planner.algorithm, kAlgorithms));
  response.set_seed(setup_.mission.seed);
  for (v1::RobotState& state : *response.mutable_robots()) {
    if (const auto robot = FindRobot(state.robot_id()); robot.ok()) {
      state.set_last_sequence((*robot)->last_sequence);
    }
  }
  return response;
}

v1::SessionSummary Session::Summarise() const {
  const MissionStatus status = mission_.Status();
  v1::SessionSummary summary;
  summary.set_session_id(id());
  summary.set_mode(ToWire(status.belief.mode, kModes));
  summary.set_paused(status.paused);
  summary.set_robots(status.robots.size());
  summary.set_steps(steps_);
  return summary;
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
