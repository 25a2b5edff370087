#include "server/replay/plan_again.h"

#include <algorithm>
#include <deque>
#include <map>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/api/readers.h"
#include "server/replay/player.h"

namespace aspire::server {
namespace {

// A planner starts from its last plan, which is not recorded. So it first plans the steps before.
constexpr size_t kWarmUpSteps = 4;
constexpr limits::Range kPlanAgainBudgetS{1e-6, 5};
constexpr std::chrono::seconds kLongestPlanAgain{10};  // For one step, whatever its iterations.

struct PlannedStep {
  Recording::Position report;
  Recording::Position answer;
  double time_s = 0;
};

struct StepsToPlan {
  std::string robot_id;
  std::deque<PlannedStep> steps;  // The last is the one that was asked for.
};

StepsToPlan FindStepsToPlan(const Recording& recording, const v1::PlanAgainRequest& request) {
  const size_t checkpoint = std::max<size_t>(recording.CheckpointAt(request.time_s()), 1) - 1;
  std::map<std::string, Recording::Position> reports;
  std::map<std::string, std::deque<PlannedStep>> steps;
  std::string robot_id = request.robot_id();
  for (Recording::Cursor cursor(recording, recording.checkpoints()[checkpoint]);
       cursor.entry() != nullptr && cursor.entry()->time_s <= request.time_s(); cursor.Advance()) {
    const Recording::Entry& entry = *cursor.entry();
    if (v1::JournalStep step; entry.topic == Topic::kReports && entry.Parse(step)) {
      const std::string& id = step.request().robot_id();
      if (std::ssize(reports) < limits::kRobotsPerSession || reports.contains(id)) {
        reports[id] = entry.position;
      }
    }
    v1::RecordedAnswer answer;
    if (entry.topic != Topic::kAnswers || !entry.Parse(answer) || !answer.reserves() ||
        answer.response().stop_reason() == v1::STOP_REASON_OBSERVE_ONLY ||
        !reports.contains(answer.robot_id())) {
      continue;
    }
    std::deque<PlannedStep>& own = steps[answer.robot_id()];
    own.push_back({reports[answer.robot_id()], entry.position, entry.time_s});
    if (own.size() > kWarmUpSteps + 1) own.pop_front();
    if (request.robot_id().empty()) robot_id = answer.robot_id();
  }
  return {robot_id, std::move(steps[robot_id])};
}

void ReplaceOptions(const v1::PlannerOptions& wanted, v1::PlannerOptions& options) {
  if (wanted.has_time_budget_s() || wanted.has_max_iterations()) {
    options.clear_time_budget_s();
    options.clear_max_iterations();
  }
  if (!wanted.disabled_additions().empty()) options.clear_disabled_additions();
  options.MergeFrom(wanted);
}

absl::Status CheckPlanAgain(const v1::PlanAgainRequest& request) {
  absl::Status error = FirstError([&request](const Fields& fields) {
    fields.Number("time_s", request.time_s(), {0, limits::kTimeS.most});
    const Fields planner = fields.In("planner");
    if (request.planner().has_time_budget_s()) {
      planner.Number("time_budget_s", request.planner().time_budget_s(), kPlanAgainBudgetS);
    }
    if (request.planner().has_particles()) {
      planner.Refuse("particles", "is set", "be unset, since the belief is the recorded one");
    }
  });
  v1::CreateSessionRequest setup;
  *setup.mutable_planner() = request.planner();
  error.Update(ReadSessionSetup(setup).status());
  error.Update(ReadFollowOptions(request.follow()).status());
  return error;
}

// The robot's latest report has been fused, and has no answer yet.
absl::StatusOr<v1::StepResponse> PlanLatestReport(const Player& player, const std::string& robot_id,
                                                  const v1::PlanAgainRequest& request,
                                                  Workspace& workspace) {
  Session& session = player.session();
  if (request.has_follow()) {
    v1::SetFollowOptionsRequest follow;
    *follow.mutable_follow() = session.Describe().follow();
    if (request.follow().has_search_area()) follow.mutable_follow()->clear_search_area();
    follow.mutable_follow()->MergeFrom(request.follow());
    if (absl::Status set = session.SetFollowOptions(follow); !set.ok()) return set;
  }
  const auto robot = session.FindRobot(robot_id);
  const v1::StepRequest* const step = player.LastRequestOf(robot_id);
  if (!robot.ok() || step == nullptr || (*robot)->last_answer ||
      (*robot)->last_sequence != step->sequence()) {
    return absl::DataLossError("the recording lacks part of that step");
  }
  const Caller caller{.arrival = Clock::now(), .deadline = Clock::now() + kLongestPlanAgain};
  absl::StatusOr<Session::Stepped> stepped =
      session.Step(**robot, *step, caller, Turn(), workspace);
  if (!stepped.ok()) return stepped.status();
  return std::move(stepped->response);
}

}  // namespace

absl::StatusOr<v1::PlanAgainResponse> PlanRecordedStep(const Recording& recording,
                                                       SessionBuilder& builder,
                                                       const v1::PlanAgainRequest& request) {
  if (absl::Status error = CheckPlanAgain(request); !error.ok()) return error;
  auto [robot_id, steps] = FindStepsToPlan(recording, request);
  if (steps.empty()) {
    return absl::NotFoundError(absl::StrFormat(
        "%s planned no step shortly before %.1f s",
        robot_id.empty() ? "the robots" : "robot " + Quoted(robot_id), request.time_s()));
  }
  const auto later = std::ranges::upper_bound(recording.checkpoints(), steps.front().report,
                                              std::less<>(), &Recording::Checkpoint::position);
  Player player(recording, builder);
  const absl::Status loaded = player.Load(
      later - recording.checkpoints().begin() - 1, [&request](v1::CreateSessionRequest& setup) {
        ReplaceOptions(request.planner(), *setup.mutable_planner());
      });
  if (!loaded.ok()) return loaded;

  Workspace workspace;
  absl::StatusOr<v1::StepResponse> planned;
  for (const PlannedStep& step : steps) {
    while (player.next() != nullptr && player.next()->position < step.answer) player.PlayNext();
    planned = PlanLatestReport(player, robot_id, request, workspace);
  }
  if (!planned.ok()) return planned.status();
  v1::RecordedAnswer recorded;
  if (player.next() != nullptr) player.next()->Parse(recorded);
  v1::PlanAgainResponse response;
  response.set_time_s(steps.back().time_s);
  response.set_robot_id(robot_id);
  *response.mutable_recorded() = recorded.response();
  *response.mutable_planned() = *std::move(planned);
  return response;
}

}  // namespace aspire::server
