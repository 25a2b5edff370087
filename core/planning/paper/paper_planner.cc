#include "core/planning/paper/paper_planner.h"

#include <algorithm>

#include "core/planning/paper/iig_tree.h"
#include "core/planning/paper/paper_problem.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// The authors' simplification cells, and the range of the sensor that they are for.
constexpr double kPaperSearchCellM = 2.5;
constexpr double kPaperTrackingCellM = 0.5;
constexpr double kPaperRangeM = 6;

std::unique_ptr<InformationEstimator> MakePaperEstimator(const RobotContext& robot,
                                                         double paper_cell_m) {
  return MakeEstimator(robot.options.estimator.value_or(EstimatorKind::kSimplifiedSigmaPoints),
                       {.simplification_cell_m =
                            paper_cell_m * MainSensor(robot.sensors).max_range_m() / kPaperRangeM});
}

Proposal PlanWithTree(const PlanningCall& call, PaperProblem& problem) {
  BeliefTree& tree = call.scratch.tree;
  const auto [plan, stats] = tree.Search(problem, problem.Root(), call.scratch.forecast.weights(),
                                         call.meter, call.random);
  return {plan.empty() ? Velocity{} : plan.front().velocity, tree.Trace(problem, plan), stats,
          plan.empty()};
}

// Its few views are all scored, whatever the budget.
Proposal PlanNextBestView(const PlanningCall& call, PaperProblem& problem) {
  std::vector<float>& weights = call.scratch.root_weights;
  weights.assign(call.scratch.forecast.weights().begin(), call.scratch.forecast.weights().end());
  std::vector<Action> actions;
  problem.ListActions(problem.Root(), weights, actions);
  const int count = static_cast<int>(actions.size());
  Proposal best{.stats = {count, count + 1, 0, PlanningEnd::kComplete}, .blocked = actions.empty()};
  for (const Action& action : actions) {
    PlanState state = problem.Root();
    const double nats = problem.Act(action, state, weights, nullptr).reward;
    if (!best.path.empty() && nats <= best.stats.value) continue;
    best.command = action.velocity;
    best.path = {{0, call.snapshot.pose}, {state.time_s, state.pose}};
    best.stats.value = nats;
  }
  return best;
}

}  // namespace

PaperPlanner::PaperPlanner(const RobotContext& robot)
    : search_estimator_(MakePaperEstimator(robot, kPaperSearchCellM)),
      tracking_estimator_(MakePaperEstimator(robot, kPaperTrackingCellM)) {}

Proposal PaperPlanner::Plan(const PlanningCall& call) {
  const bool tracking = call.snapshot.mode == Mode::kTracking;
  PaperProblem problem(call, tracking, tracking ? *tracking_estimator_ : *search_estimator_);
  if (call.robot.options.algorithm == Algorithm::kNextBestView)
    return PlanNextBestView(call, problem);
  if (call.robot.options.algorithm == Algorithm::kIigTree) return PlanWithIigTree(call, problem);
  return PlanWithTree(call, problem);
}

}  // namespace aspire
