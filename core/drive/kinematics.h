#pragma once

#include "core/common/pose.h"

namespace aspire {

// What a base can do. planner.proto documents each field and its default.
struct Kinematics {
  double radius_m = 0;
  double max_linear_mps = 0;
  double max_angular_radps = 0;
  double min_turn_radius_m = 0;
  double max_reverse_mps = 0;
  double max_linear_accel_mps2 = kInfinity;
  double max_angular_accel_radps2 = kInfinity;
  double max_lateral_mps = 0;
};

}  // namespace aspire
