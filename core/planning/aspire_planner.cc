#include "core/planning/aspire_planner.h"

#include <algorithm>
#include <cmath>

#include "core/planning/following/tracking_parts.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// Whether most of the belief is in one small place, near the robot, and was lately confirmed.
bool ShouldTrack(const PlanningCall& call, bool was_tracking) {
  const Snapshot& snapshot = call.snapshot;
  const double range_m = call.robot.spec.sensor.max_range_m;
  if (snapshot.since_sighting_s > 10 * TrackingParts::StepTime(call.robot.spec)) return false;
  Point centre = snapshot.pose.position();
  double share = 0;
  for (const double reach : {2.0, 1.0, 0.4}) {
    Point sum;
    int count = 0;
    for (size_t i = 0; i < snapshot.sample.size(); i += 4) {
      const Point position = snapshot.sample[i].position;
      if (SquaredNorm(position - centre) > Square(reach * range_m)) continue;
      sum = sum + position;
      ++count;
    }
    if (count == 0) return false;
    centre = (1.0 / count) * sum;
    share = 4.0 * count / snapshot.sample.size();
  }
  if (share < 0.5) return false;
  // The way there counts, not the straight line: a wall may lie between.
  const Point here = snapshot.pose.position();
  const double limit_m = (was_tracking ? 1.4 : 1.2) * range_m;
  if (call.robot.map.HasLineOfSight(here, centre)) return Distance(here, centre) < limit_m;
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  const int node = call.robot.roadmap->NodeNear(centre);
  if (routes == nullptr || node == kNoNode) return Distance(here, centre) < limit_m;
  return routes->distance_m[node] < limit_m;
}

}  // namespace

AspirePlanner::AspirePlanner(const RobotContext& robot)
    : estimator_(MakeEstimator(robot.options.estimator.value_or(EstimatorKind::kLattice),
                               {.simplification_cell_m = robot.spec.sensor.range_stddev_m})) {}

Proposal AspirePlanner::Plan(const PlanningCall& call) {
  navigator_.BeginStep(call);
  const bool tracking = ShouldTrack(call, tracking_);
  if (tracking != tracking_) navigator_.Interrupt();
  tracking_ = tracking;
  std::optional<Proposal> proposal = give_way_.Plan(call, navigator_);
  if (!proposal) proposal = tracking ? Track(call) : searcher_.Plan(call, navigator_);
  proposal->command = Smoothed(call, proposal->command);
  return *std::move(proposal);
}

Proposal AspirePlanner::Track(const PlanningCall& call) {
  if (interruptions_ != navigator_.interruptions() || !call.robot.options.additions.commitment)
    warm_start_.Clear();
  interruptions_ = navigator_.interruptions();
  warm_start_.Elapse(call.snapshot.elapsed_s, TrackingParts::StepTime(call.robot.spec));
  TrackingParts problem(call, warm_start_, *estimator_);
  BeliefTree& tree = call.scratch.tree;
  const PlanState root{call.snapshot.pose, call.snapshot.velocity};
  const auto [plan, stats] =
      tree.Search(problem, root, call.scratch.root_weights, call.meter, call.random);
  Proposal proposal{problem.FirstVelocity(plan.front(), root), tree.Trace(problem, plan), stats};
  warm_start_.Store(plan);
  return proposal;
}

}  // namespace aspire
