#include "core/information/simd_targets.h"
#include "core/planning/following/critics/contact_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/contact_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreContact(const ContactCritic::Options& options, const FollowProblem& problem,
                  const Rollouts& rollouts, PerRollout& costs) {
  const Floats room_m = All(options.room * problem.contact_m());
  const Floats per_metre = All(1 / ((options.room - 1) * problem.contact_m()));
  const Floats per_mps = All(options.closing_weight / problem.limits.max_linear_mps);
  for (int i = 0; i < kBatch; i += kLanes) {
    Floats cost = All(0);
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Points here = PositionAt(rollouts.steps[t], i);
      const Points travel = Rotate(TravelAt(rollouts.steps[t], i), HeadingAt(rollouts.steps[t], i));
      for (const Future& future : problem.target.at(t)) {
        const Points offset = All(future.position) - here;
        if (hn::AllFalse(kFloats, Dot(offset, offset) < Square(room_m))) continue;
        const Floats distance_m = Length(offset);
        const Floats nearness = Square(Excess((room_m - distance_m) * per_metre));
        const Floats harm =
            hn::MulAdd(Excess(Dot(travel, offset) / distance_m), per_mps, All(options.weight));
        cost =
            hn::MulAdd(All(problem.horizon.weight[t] * future.probability), nearness * harm, cost);
      }
    }
    Store(cost, costs, i);
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreContact);

}  // namespace

double ContactCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                   int i) const {
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Pose pose = rollouts.pose(t, i);
    const Velocity velocity = rollouts.velocity(t, i);
    for (const Future& future : problem.target.at(t)) {
      const double distance = Distance(pose.position(), future.position) / problem.contact_m();
      const double nearness = Square(Excess((options_.room - distance) / (options_.room - 1)));
      if (nearness == 0) continue;
      const double closing_mps = Excess(Dot({velocity.linear_mps, velocity.lateral_mps},
                                            Direction(BearingTo(pose, future.position))));
      cost +=
          problem.horizon.weight[t] * future.probability * nearness *
          (options_.weight + options_.closing_weight * closing_mps / problem.limits.max_linear_mps);
    }
  }
  return cost;
}

void ContactCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                          PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreContact)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
