#include "core/information/simd_targets.h"
#include "core/planning/following/critics/screening_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/screening_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreScreening(const ScreeningCritic::Options& options, const FollowProblem& problem,
                    const Rollouts& rollouts, PerRollout& costs) {
  costs.fill(0);
  const Points mount = All(problem.aimed->mount().position());
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Point target = problem.target.mean[t];
    const Floats weight = All(options.weight * problem.horizon.weight[t]);
    for (int i = 0; i < kBatch; i += kLanes) {
      const Points sight = PositionAt(rollouts.steps[t], i) +
                           Rotate(mount, HeadingAt(rollouts.steps[t], i)) - All(target);
      const Floats per_m2 = All(1) / hn::Max(Dot(sight, sight), All(kTinyM));
      Floats clear = All(1);
      for (const BystanderWalk& walk : problem.bystanders) {
        const Points person = All(walk.positions[t] - target);
        const Floats aside_m = Length(person - Saturate(Dot(person, sight) * per_m2) * sight);
        const Floats hides = Excess(hn::NegMulAdd(
            aside_m, All(1 / ScreeningCritic::Reach(options, problem, walk, t)), All(1)));
        clear = clear * hn::NegMulAdd(hides, All(walk.presence), All(1));
      }
      Store(hn::MulAdd(weight, All(1) - clear, Load(costs, i)), costs, i);
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreScreening);

}  // namespace

bool ScreeningCritic::AppliesTo(const FollowProblem& problem) const {
  return !problem.bystanders.empty();
}

double ScreeningCritic::Reach(const Options& options, const FollowProblem& problem,
                              const BystanderWalk& walk, int step) {
  return (1 + options.edge_radii) * problem.target_radius_m +
         options.edge_doubts * walk.doubt_m[step] + kTinyM;
}

double ScreeningCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                     int i) const {
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Point target = problem.target.mean[t];
    const Point sight = rollouts.pose(t, i) * problem.aimed->mount().position() - target;
    double clear = 1;
    for (const BystanderWalk& walk : problem.bystanders) {
      const Point person = walk.positions[t] - target;
      const double along = Saturate(Dot(person, sight) / std::max(SquaredNorm(sight), kTinyM));
      const double aside_m = Distance(person, along * sight);
      clear *= 1 - walk.presence * Excess(1 - aside_m / Reach(options_, problem, walk, t));
    }
    cost += problem.horizon.weight[t] * (1 - clear);
  }
  return options_.weight * cost;
}

void ScreeningCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                            PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreScreening)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
