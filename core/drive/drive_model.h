#pragma once

#include <algorithm>
#include <cmath>

#include "core/drive/kinematics.h"

namespace aspire {

inline bool TurnsOnTheSpot(const Kinematics& limits) { return limits.min_turn_radius_m == 0; }

inline double MaxTurnRate(const Kinematics& limits, double linear_mps) {
  if (TurnsOnTheSpot(limits)) return limits.max_angular_radps;
  return std::min(limits.max_angular_radps, std::abs(linear_mps) / limits.min_turn_radius_m);
}

// How fast the heading can be changed, on average.
inline double SteeringRate(const Kinematics& limits) {
  return TurnsOnTheSpot(limits) ? limits.max_angular_radps
                                : 0.6 * MaxTurnRate(limits, limits.max_linear_mps);
}

// The nearest velocity that the robot can hold.

inline Velocity WithinSpeedLimits(const Kinematics& limits, Velocity wanted) {
  const double linear_mps =
      std::clamp(wanted.linear_mps, -limits.max_reverse_mps, limits.max_linear_mps);
  const double turn_radps = MaxTurnRate(limits, linear_mps);
  return {linear_mps, std::clamp(wanted.angular_radps, -turn_radps, turn_radps)};
}

// The nearest velocity that the robot can hold, and reach from `current` in the given time.
inline Velocity WithinLimits(const Kinematics& limits, Velocity wanted, Velocity current,
                             double time_s) {
  wanted = WithinSpeedLimits(limits, wanted);
  const double linear_mps = limits.max_linear_accel_mps2 * time_s;
  const double angular_radps = limits.max_angular_accel_radps2 * time_s;
  Velocity next{std::clamp(wanted.linear_mps, current.linear_mps - linear_mps,
                           current.linear_mps + linear_mps),
                std::clamp(wanted.angular_radps, current.angular_radps - angular_radps,
                           current.angular_radps + angular_radps)};
  // A car cannot slow faster than its turn can be unwound.
  const double least_mps =
      (std::abs(current.angular_radps) - angular_radps) * limits.min_turn_radius_m;
  if (!TurnsOnTheSpot(limits) && least_mps > 0 &&
      std::copysign(1.0, current.linear_mps) * next.linear_mps < least_mps) {
    next.linear_mps = std::copysign(least_mps, current.linear_mps);
  }
  return WithinSpeedLimits(limits, next);
}

// How long it takes to stop without leaving the arc.
inline double BrakingTime(const Kinematics& limits, Velocity velocity) {
  return std::max(std::abs(velocity.linear_mps) / limits.max_linear_accel_mps2,
                  std::abs(velocity.angular_radps) / limits.max_angular_accel_radps2);
}

}  // namespace aspire
