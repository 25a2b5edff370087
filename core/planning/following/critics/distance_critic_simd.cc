#include "core/information/simd_targets.h"
#include "core/planning/following/critics/distance_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/distance_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreDistance(const DistanceCritic::Options& options, const FollowProblem& problem,
                   const Rollouts& rollouts, PerRollout& costs) {
  const RouteField& route = problem.route;
  const CellFinder cell_of(route.corner(), route.cell_m(), route.side(), route.side());
  const Floats per_metre = All(1 / problem.distance_m);
  costs.fill(0);
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Floats weight =
        All(problem.horizon.weight[t] * (problem.distance_is_given ? options.given_factor : 1));
    const Floats target_to_go_m =
        All(route.reaches_robot() ? route.DistanceToGo(problem.target.typical[t]) : 0);
    for (int i = 0; i < kBatch; i += kLanes) {
      const Points here = PositionAt(rollouts.steps[t], i);
      const Floats straight_m = Length(All(problem.target.mean[t]) - here);
      Floats by_route_m = straight_m;
      if (route.reaches_robot()) {
        by_route_m =
            hn::Max(straight_m,
                    hn::GatherIndex(kFloats, route.distances_m(), cell_of(here)) - target_to_go_m);
      }
      const Floats far = Excess(by_route_m * per_metre - All(1 + options.tolerance));
      const Floats near = Excess(All(1 - options.tolerance) - straight_m * per_metre);
      const Floats cost =
          All(options.far_weight) * Huber(far) + All(options.NearWeight(problem)) * Square(near);
      Store(hn::MulAdd(weight, cost, Load(costs, i)), costs, i);
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreDistance);

}  // namespace

double DistanceCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                    int i) const {
  const RouteField& route = problem.route;
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Point here = rollouts.position(t, i);
    const double straight_m = Distance(here, problem.target.mean[t]);
    const double lag_m = route.reaches_robot() ? route.DistanceToGo(here) -
                                                     route.DistanceToGo(problem.target.typical[t])
                                               : 0;
    const double by_route_m = std::max(straight_m, lag_m);
    const double far = Excess(by_route_m / problem.distance_m - 1 - options_.tolerance);
    const double near = Excess(1 - options_.tolerance - straight_m / problem.distance_m);
    cost += problem.horizon.weight[t] *
            (options_.far_weight * Huber(far) + options_.NearWeight(problem) * Square(near));
  }
  return cost * (problem.distance_is_given ? options_.given_factor : 1);
}

void DistanceCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                           PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreDistance)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
