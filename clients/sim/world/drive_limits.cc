#include "clients/sim/world/drive_limits.h"

#include <algorithm>

namespace aspire::sim {
namespace {

constexpr double kLimitTolerance = 1e-4;

}  // namespace

Velocity WithinSpeedLimits(Velocity command, const v1::Kinematics& limits) {
  if (!std::isfinite(command.linear_mps) || !std::isfinite(command.angular_radps) ||
      !std::isfinite(command.lateral_mps))
    return {};
  const double linear_mps =
      std::clamp(command.linear_mps, -limits.max_reverse_mps(), limits.max_linear_mps());
  double most_radps = limits.max_angular_radps();
  if (limits.min_turn_radius_m() > 0) {
    most_radps = std::min(most_radps, std::abs(linear_mps) / limits.min_turn_radius_m());
  }
  return {linear_mps, std::clamp(command.angular_radps, -most_radps, most_radps),
          std::clamp(command.lateral_mps, -limits.max_lateral_mps(), limits.max_lateral_mps())};
}

bool BreaksSpeedLimits(Velocity command, const v1::Kinematics& limits) {
  const Velocity legal = WithinSpeedLimits(command, limits);
  return !(std::abs(legal.linear_mps - command.linear_mps) <= kLimitTolerance &&
           std::abs(legal.lateral_mps - command.lateral_mps) <= kLimitTolerance &&
           std::abs(legal.angular_radps - command.angular_radps) <= kLimitTolerance);
}

bool BreaksAccelerationLimits(Velocity from, Velocity to, double period_s,
                              const v1::Kinematics& limits) {
  const auto exceeds = [&](double change, double limit) {
    return limit > 0 && std::abs(change) > limit * period_s + kLimitTolerance;
  };
  return exceeds(to.linear_mps - from.linear_mps, limits.max_linear_accel_mps2()) ||
         exceeds(to.lateral_mps - from.lateral_mps, limits.max_linear_accel_mps2()) ||
         exceeds(to.angular_radps - from.angular_radps, limits.max_angular_accel_radps2());
}

Velocity AfterBraking(Velocity velocity, double duration_s, const v1::Kinematics& limits) {
  const auto time_to_stop_s = [](double speed, double limit) {
    return limit > 0 ? std::abs(speed) / limit : 0;
  };
  const double stop_s =
      std::max({time_to_stop_s(velocity.linear_mps, limits.max_linear_accel_mps2()),
                time_to_stop_s(velocity.lateral_mps, limits.max_linear_accel_mps2()),
                time_to_stop_s(velocity.angular_radps, limits.max_angular_accel_radps2())});
  const double share = stop_s > duration_s ? 1 - duration_s / stop_s : 0;
  return share * velocity;
}

Velocity AfterResponding(Velocity velocity, Velocity command, double duration_s,
                         double response_time_s, const v1::Kinematics& limits) {
  const double share = response_time_s > 0 ? -std::expm1(-duration_s / response_time_s) : 1;
  const auto approach = [&](double from, double to, double accel) {
    if (std::abs(to - from) < kLimitTolerance) return to;  // Or it would never quite stop.
    const double most = accel > 0 ? accel * duration_s : kInfinity;
    return from + std::clamp(share * (to - from), -most, most);
  };
  return WithinSpeedLimits(
      {approach(velocity.linear_mps, command.linear_mps, limits.max_linear_accel_mps2()),
       approach(velocity.angular_radps, command.angular_radps, limits.max_angular_accel_radps2()),
       approach(velocity.lateral_mps, command.lateral_mps, limits.max_linear_accel_mps2())},
      limits);
}

}  // namespace aspire::sim
