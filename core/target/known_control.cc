#include "core/target/known_control.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

// What is left of a hypothesis's weight after a second of being driven into a wall, and the most
// seconds that one step counts for, since the map may be what is wrong.
constexpr double kBlockedWeight = 0.5;
constexpr double kLongestBlockS = 2;
constexpr std::array kSlidesRad{0.7, -0.7, 1.3, -1.3};

void SlideAlongWall(const Terrain& terrain, Point shift, TargetState& state) {
  const Point from = state.position;
  for (const double swerve_rad : kSlidesRad) {
    const Point swerve = FastDirection(swerve_rad);
    const PackedPoint to = from + swerve.x * Rotate(shift, swerve);
    if (!terrain.CanSlide(from, to)) continue;
    state.position = to;
    return;
  }
}

}  // namespace

void KnownControl::DrawHidden(const Terrain& /*terrain*/, TargetState& state,
                              Random& random) const {
  noise_.DrawLevel(state, random);
}

void KnownControl::Diversify(const Terrain& terrain, TargetState& state, Random& random) const {
  MotionModel::Diversify(terrain, state, random);
  noise_.DrawLevel(state, random);
}

void KnownControl::Advance(const MotionStep& step, std::span<TargetState> states,
                           std::span<float> weights, Random& random) const {
  const bool is_evidence = noise_.learned() && step.from_s <= step.schedule.known_until_s();
  const double blocked_weight =
      is_evidence ? std::pow(kBlockedWeight, std::min(step.duration_s(), kLongestBlockS)) : 1;
  const Pose displacement = step.schedule.Displacement(step.from_s, step.to_s);
  const Point turn = Direction(displacement.yaw);
  for (size_t i = 0; i < states.size(); ++i) {
    TargetState& state = states[i];
    const Point from = state.position;
    const Point shift = Rotate(displacement.position(), state.heading);
    state.heading = Rotate(state.heading, turn);
    if (const PackedPoint to = from + shift; step.terrain.CanSlide(from, to)) {
      state.position = to;
    } else {
      weights[i] *= blocked_weight;
      SlideAlongWall(step.terrain, shift, state);
    }
  }
  noise_.Add(step, states, random);
}

}  // namespace aspire
