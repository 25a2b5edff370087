#include "core/information/simd_targets.h"
#include "core/planning/following/critics/place_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/place_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScorePlace(const PlaceCritic::Options& options, const FollowProblem& problem,
                const Rollouts& rollouts, PerRollout& costs) {
  const Points wanted = All(*problem.place);
  for (int i = 0; i < kBatch; i += kLanes) {
    Floats cost = All(0);
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Points offset = PositionAt(rollouts.steps[t], i) - All(problem.target.mean[t]);
      const Floats chord = ChordOfCosine(Dot(wanted, offset) / Length(offset));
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

HWY_EXPORT(ScorePlace);

}  // namespace

bool PlaceCritic::AppliesTo(const FollowProblem& problem) const {
  return problem.place.has_value();
}

double PlaceCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                 int i) const {
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Point offset = rollouts.position(t, i) - problem.target.mean[t];
    const double off_rad = WrapAngle(Heading(offset) - Heading(*problem.place));
    cost += problem.horizon.weight[t] * Huber(Chord(off_rad));
  }
  return options_.weight * cost;
}

void PlaceCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                        PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScorePlace)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
