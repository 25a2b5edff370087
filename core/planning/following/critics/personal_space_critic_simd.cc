#include "core/information/simd_targets.h"
#include "core/planning/following/critics/personal_space_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/personal_space_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScorePersonalSpace(const PersonalSpaceCritic::Options& options, const FollowProblem& problem,
                        const Rollouts& rollouts, PerRollout& costs) {
  costs.fill(0);
  const Floats per_mps = All(options.closing_weight / problem.limits.max_linear_mps);
  for (const BystanderWalk& walk : problem.bystanders) {
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Rollouts::Step& step = rollouts.steps[t];
      const double room_m = PersonalSpaceCritic::Room(problem, walk, t);
      const Floats edge_m = All(problem.contact_m() + room_m);
      const Floats per_metre = All(1 / PersonalSpaceCritic::Depth(options, problem, walk, t));
      const Floats weight = All(problem.horizon.weight[t] * walk.presence);
      for (int i = 0; i < kBatch; i += kLanes) {
        const Points offset = All(walk.positions[t]) - PositionAt(step, i);
        if (hn::AllFalse(kFloats, Dot(offset, offset) < Square(edge_m))) continue;
        const Floats distance_m = Length(offset);
        const Floats closing_mps =
            Excess(Dot(Rotate(TravelAt(step, i), HeadingAt(step, i)), offset) / distance_m);
        const Floats cost = Huber(Excess((edge_m - distance_m) * per_metre)) *
                            hn::MulAdd(closing_mps, per_mps, All(options.weight));
        Store(hn::MulAdd(weight, cost, Load(costs, i)), costs, i);
      }
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScorePersonalSpace);

}  // namespace

bool PersonalSpaceCritic::AppliesTo(const FollowProblem& problem) const {
  return !problem.bystanders.empty();
}

double PersonalSpaceCritic::Room(const FollowProblem& problem, const BystanderWalk& walk,
                                 int step) {
  return std::max(problem.personal_space_m + walk.doubt_m[step], kTinyM);
}

double PersonalSpaceCritic::Depth(const Options& options, const FollowProblem& problem,
                                  const BystanderWalk& walk, int step) {
  return std::min(Room(problem, walk, step), options.depth_m + walk.doubt_m[step]);
}

double PersonalSpaceCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                         int i) const {
  double cost = 0;
  for (const BystanderWalk& walk : problem.bystanders) {
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Pose pose = rollouts.pose(t, i);
      const Velocity velocity = rollouts.velocity(t, i);
      const double gap_m = Distance(pose.position(), walk.positions[t]) - problem.contact_m();
      const double closing_mps = Excess(Dot({velocity.linear_mps, velocity.lateral_mps},
                                            Direction(BearingTo(pose, walk.positions[t]))));
      cost +=
          problem.horizon.weight[t] * walk.presence *
          Huber(Excess(Room(problem, walk, t) - gap_m) / Depth(options_, problem, walk, t)) *
          (options_.weight + options_.closing_weight * closing_mps / problem.limits.max_linear_mps);
    }
  }
  return cost;
}

void PersonalSpaceCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                                PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScorePersonalSpace)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
