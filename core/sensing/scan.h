#pragma once

#include <vector>

#include "core/common/pose.h"

namespace aspire {

// One sweep of a planar laser. planner.proto documents each field.
struct Scan {
  Pose pose;
  double first_angle_rad = 0;
  double angle_step_rad = 0;
  double max_range_m = 0;
  std::vector<float> ranges_m;
  double age_s = 0;
};

}  // namespace aspire
