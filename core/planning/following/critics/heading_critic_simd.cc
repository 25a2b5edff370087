#include "core/information/simd_targets.h"
#include "core/planning/following/critics/heading_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/heading_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreHeading(const HeadingCritic::Options& options, const FollowProblem& problem,
                  const Rollouts& rollouts, PerRollout& costs) {
  const Points aim_axis = All(Direction(problem.aimed->mount().yaw));
  for (int i = 0; i < kBatch; i += kLanes) {
    Floats cost = All(0);
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Points sight = All(problem.target.mean[t]) - PositionAt(rollouts.steps[t], i);
      const Points axis = Rotate(aim_axis, HeadingAt(rollouts.steps[t], i));
      const Floats chord = ChordOfCosine(Dot(axis, sight) / Length(sight));
      cost = hn::MulAdd(All(problem.horizon.weight[t]), Huber(chord), cost);
    }
    Store(All(options.weight) * cost, costs, i);
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreHeading);

}  // namespace

bool HeadingCritic::AppliesTo(const FollowProblem& problem) const {
  return problem.aimed->field_of_view_rad() < 2 * kPi - kTinyM;
}

double HeadingCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                   int i) const {
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const double off_rad = WrapAngle(BearingTo(rollouts.pose(t, i), problem.target.mean[t]) -
                                     problem.aimed->mount().yaw);
    cost += problem.horizon.weight[t] * Huber(Chord(off_rad));
  }
  return options_.weight * cost;
}

void HeadingCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                          PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreHeading)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
