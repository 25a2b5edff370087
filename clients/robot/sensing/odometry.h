#pragma once

#include <optional>

#include "clients/robot/base/base.h"

namespace aspire::robot {

struct OdometryOptions {
  Pose start;
  bool use_gyro = true;
  bool moves_sideways = false;
};

// Dead reckoning: distance from the wheels, and heading from the gyro, since wheels slip in turns.
// The gyro's bias is learned whenever the wheels stand still. It drifts.
class Odometry {
 public:
  explicit Odometry(const OdometryOptions& options) : options_(options), pose_(options.start) {}

  // The pose at the reading's time. Nothing for the first second, which keeps the robot still
  // while the bias is first measured.
  std::optional<Pose> Update(const BaseReading& reading);

 private:
  double YawRate(const BaseReading& reading);

  OdometryOptions options_;
  Pose pose_;
  Velocity last_velocity_;
  double first_s_ = kNever;
  double last_s_ = kNever;
  double wheels_turned_s_ = kNever;
  double bias_radps_ = 0;
  int bias_samples_ = 0;
};

}  // namespace aspire::robot
