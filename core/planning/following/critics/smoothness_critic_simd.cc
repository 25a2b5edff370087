#include "core/information/simd_targets.h"
#include "core/planning/following/critics/smoothness_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/smoothness_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

void ScoreSmoothness(const SmoothnessCritic::Options& options, const FollowProblem& problem,
                     const Rollouts& rollouts, PerRollout& costs) {
  const Kinematics& limits = problem.limits;
  const Floats restless = All(options.restless_weight * (1 - problem.target.moving_share));
  costs.fill(0);
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Rollouts::Step& step = rollouts.steps[t];
    const Rollouts::Step& last = rollouts.steps[std::max(t - 1, 0)];
    const double changes = problem.horizon.length_s() / problem.horizon.change_s(t);
    const Floats per_mps = All(1 / limits.max_linear_mps);
    const Floats per_radps = All(1 / limits.max_angular_radps);
    const Floats factor = All(t == 0 ? options.first_change_factor : 1);
    for (int i = 0; i < kBatch; i += kLanes) {
      const Points travel = TravelAt(step, i);
      const Floats turn = Load(step.angular_radps, i);
      const Points was = t == 0
                             ? All(Point{problem.velocity.linear_mps, problem.velocity.lateral_mps})
                             : TravelAt(last, i);
      const Floats was_turning =
          t == 0 ? All(problem.velocity.angular_radps) : Load(last.angular_radps, i);
      const Floats speeding = hn::Sqrt(Dot(travel - was, travel - was)) * per_mps * All(changes);
      const Floats turning = hn::Abs(turn - was_turning) * per_radps * All(changes);
      const Floats change = speeding * Polynomial(speeding, options.speed_change_weight,
                                                  options.speed_change_squared_weight) +
                            turning * Polynomial(turning, options.turn_change_weight,
                                                 options.turn_change_squared_weight);
      const Floats motion = hn::Sqrt(Dot(travel, travel)) * per_mps + hn::Abs(turn) * per_radps;
      Store(hn::MulAdd(All(problem.horizon.weight[t]), factor * change + restless * motion,
                       Load(costs, i)),
            costs, i);
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreSmoothness);

}  // namespace

double SmoothnessCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                      int i) const {
  const Kinematics& limits = problem.limits;
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Velocity now = rollouts.velocity(t, i);
    const Velocity was = t == 0 ? problem.velocity : rollouts.velocity(t - 1, i);
    const double changes = problem.horizon.length_s() / problem.horizon.change_s(t);
    const double speeding =
        Norm({now.linear_mps - was.linear_mps, now.lateral_mps - was.lateral_mps}) /
        limits.max_linear_mps * changes;
    const double turning =
        std::abs(now.angular_radps - was.angular_radps) / limits.max_angular_radps * changes;
    const double change = options_.speed_change_weight * speeding +
                          options_.speed_change_squared_weight * Square(speeding) +
                          options_.turn_change_weight * turning +
                          options_.turn_change_squared_weight * Square(turning);
    const double motion =
        Speed(now) / limits.max_linear_mps + std::abs(now.angular_radps) / limits.max_angular_radps;
    cost += problem.horizon.weight[t] *
            ((t == 0 ? options_.first_change_factor : 1) * change +
             options_.restless_weight * (1 - problem.target.moving_share) * motion);
  }
  return cost;
}

void SmoothnessCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                             PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreSmoothness)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
