#pragma once

#include "aspire/v1/scenario.pb.h"
#include "core/common/pose.h"
#include "core/common/random.h"

namespace aspire::sim {

// Where a robot believes that it is. The error on each axis is an Ornstein-Uhlenbeck process: it
// wanders, and stays bounded, as a scan matcher's does.
class Localiser {
 public:
  // `spec` must outlive this.
  Localiser(const v1::PoseError& spec, Random random) : spec_(spec), random_(random) {
    Wander(kInfinity);
  }

  // Times must not fall.
  Pose Locate(const Pose& truth, double time_s) {
    if (time_s > last_s_) Wander(time_s - last_s_);
    last_s_ = time_s;
    return {truth.x + spec_.position_stddev_m() * error_.x,
            truth.y + spec_.position_stddev_m() * error_.y,
            WrapAngle(truth.yaw + spec_.yaw_stddev_rad() * error_.yaw)};
  }

 private:
  void Wander(double duration_s) {
    const double memory_s = spec_.has_correlation_time_s() ? spec_.correlation_time_s() : 5;
    const double kept = std::exp(-duration_s / memory_s);
    for (double* error : {&error_.x, &error_.y, &error_.yaw}) {
      *error = kept * *error + std::sqrt(1 - Square(kept)) * random_.Normal();
    }
  }

  const v1::PoseError& spec_;
  Random random_;
  Pose error_;  // In standard deviations.
  double last_s_ = 0;
};

}  // namespace aspire::sim
