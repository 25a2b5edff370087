#include "core/information/simd_targets.h"
#include "core/planning/following/roll_out.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/roll_out_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

HWY_INLINE Floats Toward(Floats wanted, Floats current, float most_change) {
  return Within(wanted, current - All(most_change), current + All(most_change));
}

void RollOutBatch(const FollowProblem& problem, const Perturbations& perturbations,
                  Rollouts& rollouts) {
  const Horizon& horizon = problem.horizon;
  const Kinematics& limits = problem.limits;
  const double facing_s = FacingTime(problem);
  const Points aim_axis = All(Direction(problem.aimed->mount().yaw));
  const Points start_heading = All(Direction(problem.start.yaw));
  const bool steers = limits.min_turn_radius_m > 0;
  for (int t = 0; t < horizon.steps; ++t) {
    Rollouts::Step& step = rollouts.steps[t];
    const Rollouts::Step& last = rollouts.steps[std::max(t - 1, 0)];
    const std::pair<int, double> knot = Perturbations::KnotAt(t, horizon.steps);
    const auto speed_change =
        static_cast<float>(limits.max_linear_accel_mps2 * horizon.change_s(t));
    const auto turn_change =
        static_cast<float>(limits.max_angular_accel_radps2 * horizon.change_s(t));
    const Points target = All(FacedPlace(problem, t));
    for (int i = 0; i < kBatch; i += kLanes) {
      const auto noise = [&](Perturbations::Axis axis) HWY_ATTR {
        const Floats before = Load(perturbations.noise[axis][knot.first], i);
        const Floats after = Load(perturbations.noise[axis][knot.first + 1], i);
        return hn::MulAdd(All(knot.second), after - before, before);
      };
      const Points from = t == 0 ? All(problem.start.position()) : PositionAt(last, i);
      const Points heading = t == 0 ? start_heading : HeadingAt(last, i);
      const Points was = t == 0
                             ? All(Point{problem.velocity.linear_mps, problem.velocity.lateral_mps})
                             : TravelAt(last, i);
      const Floats was_turning =
          t == 0 ? All(problem.velocity.angular_radps) : Load(last.angular_radps, i);

      const Points wanted =
          TravelAt(step, i) + Points{noise(Perturbations::kLinear), noise(Perturbations::kLateral)};
      const Points travel{Within(Toward(wanted.x, was.x, speed_change),
                                 All(-limits.max_reverse_mps), All(limits.max_linear_mps)),
                          Within(Toward(wanted.y, was.y, speed_change),
                                 All(-limits.max_lateral_mps), All(limits.max_lateral_mps))};

      const Points sight = target - from - All(facing_s) * Rotate(travel, heading);
      const Points axis = Rotate(aim_axis, heading);
      const Floats facing = hn::CopySignToAbs(
          ChordOfCosine(Dot(axis, sight) / Length(sight)) * All(1 / facing_s), Cross(axis, sight));
      const Floats wanted_turn = hn::IfThenElse(Load(perturbations.faces_from, i) <= All(t), facing,
                                                Load(step.angular_radps, i)) +
                                 noise(Perturbations::kAngular);
      Floats most_turn = All(limits.max_angular_radps);
      if (steers) most_turn = hn::Min(most_turn, hn::Abs(travel.x) / All(limits.min_turn_radius_m));
      const Floats turn =
          Within(Toward(wanted_turn, was_turning, turn_change), hn::Neg(most_turn), most_turn);

      // An exact arc. The series hold to 1e-6 for the half turns that a horizon allows.
      const Floats half = turn * All(horizon.step_s / 2);
      const Floats sinc = Polynomial(Square(half), 1.0F, -1 / 6.0F, 1 / 120.0F, -1 / 5040.0F);
      const Points half_turn{
          Polynomial(Square(half), 1.0F, -0.5F, 1 / 24.0F, -1 / 720.0F, 1 / 40320.0F), half * sinc};
      const Points midway = Rotate(heading, half_turn);
      const Points to = from + sinc * All(horizon.step_s) * Rotate(travel, midway);
      const Points turned = Rotate(midway, half_turn);
      Store(travel.x, step.linear_mps, i);
      Store(turn, step.angular_radps, i);
      Store(travel.y, step.lateral_mps, i);
      Store(to.x, step.x_m, i);
      Store(to.y, step.y_m, i);
      Store(turned.x, step.cos_yaw, i);
      Store(turned.y, step.sin_yaw, i);
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(RollOutBatch);

}  // namespace

void RollOut(const FollowProblem& problem, const Perturbations& perturbations, Rollouts& rollouts) {
  HWY_DYNAMIC_DISPATCH(RollOutBatch)(problem, perturbations, rollouts);
}

}  // namespace aspire::following
#endif
