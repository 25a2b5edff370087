#include "core/information/simd_targets.h"
#include "core/planning/following/critics/teammate_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/teammate_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreTeammate(const TeammateCritic::Options& options, const FollowProblem& problem,
                   const Rollouts& rollouts, PerRollout& costs) {
  costs.fill(0);
  for (const TeammateTrack& teammate : problem.teammates) {
    const Floats per_contact = All(1 / (problem.padded_radius_m + teammate.radius_m));
    const Floats per_room = All(1 / std::max(problem.teammate_room_m, kTinyM));
    const Floats crowding_weight = All(teammate.can_move ? options.crowding_weight : 0);
    for (int t = 0; t < problem.horizon.steps; ++t) {
      for (int i = 0; i < kBatch; i += kLanes) {
        const Floats distance_m =
            Length(All(teammate.positions[t]) - PositionAt(rollouts.steps[t], i));
        const Floats nearness =
            Excess(All(options.room) - distance_m * per_contact) * All(1 / (options.room - 1));
        const Floats cost = All(options.contact_weight) * Square(nearness) +
                            crowding_weight * Excess(All(1) - distance_m * per_room);
        Store(hn::MulAdd(All(problem.horizon.weight[t]), cost, Load(costs, i)), costs, i);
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

HWY_EXPORT(ScoreTeammate);

}  // namespace

bool TeammateCritic::AppliesTo(const FollowProblem& problem) const {
  return !problem.teammates.empty();
}

double TeammateCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                    int i) const {
  double cost = 0;
  for (const TeammateTrack& teammate : problem.teammates) {
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const double distance_m = Distance(teammate.positions[t], rollouts.position(t, i));
      const double nearness =
          Excess(options_.room - distance_m / (problem.padded_radius_m + teammate.radius_m)) /
          (options_.room - 1);
      const double crowding =
          teammate.can_move ? Excess(1 - distance_m / std::max(problem.teammate_room_m, kTinyM))
                            : 0;
      cost += problem.horizon.weight[t] *
              (options_.contact_weight * Square(nearness) + options_.crowding_weight * crowding);
    }
  }
  return cost;
}

void TeammateCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                           PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreTeammate)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
