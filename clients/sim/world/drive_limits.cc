#include "clients/sim/world/drive_limits.h"

#include <algorithm>

namespace aspire::sim {
namespace {

constexpr double kLimitTolerance = 1e-4;

}  // namespace

Velocity WithinSpeedLimits(Velocity command, const v1::Kinematics& limits) {
  if (!std::isfinite(command.linear_mps) || !std::isfinite(command.angular_radps)) return {};
  const double linear_mps =
      std::clamp(command.linear_mps, -limits.max_reverse_mps(), limits.max_linear_mps());
  double most_radps = limits.max_angular_radps();
  if (limits.min_turn_radius_m() > 0) {
    most_radps = std::min(most_radps, std::abs(linear_mps) / limits.min_turn_radius_m());
  }
  return {linear_mps, std::clamp(command.angular_radps, -most_radps, most_radps)};
}

bool BreaksSpeedLimits(Velocity command, const v1::Kinematics& limits) {
  const Velocity legal = WithinSpeedLimits(command, limits);
  return !(std::abs(legal.linear_mps - command.linear_mps) <= kLimitTolerance &&
           std::abs(legal.angular_radps - command.angular_radps) <= kLimitTolerance);
}

bool BreaksAccelerationLimits(Velocity from, Velocity to, double period_s,
                              const v1::Kinematics& limits) {
  const auto exceeds = [&](double change, double limit) {
    return limit > 0 && std::abs(change) > limit * period_s + kLimitTolerance;
  };
  return exceeds(to.linear_mps - from.linear_mps, limits.max_linear_accel_mps2()) ||
         exceeds(to.angular_radps - from.angular_radps, limits.max_angular_accel_radps2());
}

Velocity AfterBraking(Velocity velocity, double duration_s, const v1::Kinematics& limits) {
  const auto time_to_stop_s = [](double speed, double limit) {
    return limit > 0 ? std::abs(speed) / limit : 0;
  };
  const double stop_s =
      std::max(time_to_stop_s(velocity.linear_mps, limits.max_linear_accel_mps2()),
               time_to_stop_s(velocity.angular_radps, limits.max_angular_accel_radps2()));
  const double share = stop_s > duration_s ? 1 - duration_s / stop_s : 0;
  return {share * velocity.linear_mps, share * velocity.angular_radps};
}

}  // namespace aspire::sim
