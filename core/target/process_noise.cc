#include "core/target/process_noise.h"

#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

// Draws of a new level, a second. Without them a target that changed its ways would be lost.
constexpr double kLevelSwitchRate = 0.02;
// Up to this standard deviation, turns stay where FastDirection is accurate.
constexpr double kSmallTurnStddevRad = 0.3;

}  // namespace

void ProcessNoise::Add(const MotionStep& step, std::span<TargetState> states,
                       Random& random) const {
  if (variance_.x_m2 + variance_.y_m2 + variance_.yaw_rad2 <= 0) return;
  const double step_s = step.duration_s();
  const Point stddev_m{std::sqrt(variance_.x_m2 * step_s), std::sqrt(variance_.y_m2 * step_s)};
  const double stddev_rad = std::sqrt(variance_.yaw_rad2 * step_s);
  const double switch_chance = -std::expm1(-kLevelSwitchRate * step_s);
  for (TargetState& state : states) {
    if (learned_ && random.Chance(switch_chance)) DrawLevel(state, random);
    const double share = learned_ ? kShares[state.noise_level] : 1;
    const Point from = state.position;
    const PackedPoint to =
        from +
        share * Rotate({stddev_m.x * random.Normal(), stddev_m.y * random.Normal()}, world_x_);
    if (step.terrain.CanSlide(from, to)) state.position = to;
    const double turn_rad = share * stddev_rad * random.Normal();
    state.heading = Rotate(state.heading, stddev_rad < kSmallTurnStddevRad ? FastDirection(turn_rad)
                                                                           : Direction(turn_rad));
  }
}

}  // namespace aspire
