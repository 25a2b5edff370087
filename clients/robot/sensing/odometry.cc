#include "clients/robot/sensing/odometry.h"

#include <algorithm>

namespace aspire::robot {

double Odometry::YawRate(const BaseReading& reading) {
  constexpr double kSettlingS = 0.3;
  constexpr double kLargestNoiseRadps = 0.06;
  constexpr int kBiasMemorySamples = 200;
  const bool wheels_turn = reading.wheels != Velocity{};
  if (wheels_turn) wheels_turned_s_ = reading.time_s;
  if (!options_.use_gyro || !reading.gyro_radps) return reading.wheels.angular_radps;

  const double rate_radps = *reading.gyro_radps - bias_radps_;
  // A live gyro is noisy, so one that reads exactly as it did at rest is stuck.
  if (rate_radps == 0) return reading.wheels.angular_radps;
  const bool turned_by_hand = bias_samples_ > 0 && std::abs(rate_radps) > kLargestNoiseRadps;
  if (wheels_turn || turned_by_hand) return rate_radps;
  if (reading.time_s - wheels_turned_s_ > kSettlingS) {
    bias_samples_ = std::min(bias_samples_ + 1, kBiasMemorySamples);
    bias_radps_ += rate_radps / bias_samples_;
  }
  return 0;
}

std::optional<Pose> Odometry::Update(const BaseReading& reading) {
  constexpr double kWarmUpS = 1;
  constexpr double kLongestSmoothGapS = 0.5;
  const Velocity velocity{reading.wheels.linear_mps, YawRate(reading),
                          options_.moves_sideways ? reading.wheels.lateral_mps : 0};
  if (first_s_ == kNever) first_s_ = last_s_ = reading.time_s;
  const double elapsed_s = std::max(reading.time_s - last_s_, 0.0);
  // Through a long gap the firmware held one speed, or lost power: either way the later reading is
  // the better guess.
  const Velocity earlier = elapsed_s > kLongestSmoothGapS ? velocity : last_velocity_;
  pose_ = Advance(pose_,
                  {(earlier.linear_mps + velocity.linear_mps) / 2,
                   (earlier.angular_radps + velocity.angular_radps) / 2,
                   (earlier.lateral_mps + velocity.lateral_mps) / 2},
                  elapsed_s);
  last_velocity_ = velocity;
  last_s_ = reading.time_s;
  if (last_s_ - first_s_ < kWarmUpS) return std::nullopt;
  return pose_;
}

}  // namespace aspire::robot
