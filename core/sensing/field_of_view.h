#pragma once

#include <algorithm>
#include <cmath>

#include "core/common/pose.h"
#include "core/sensing/sensor.h"

namespace aspire {

// The fan that a sensor covers from one pose, before occlusion.
struct FieldOfView {
  FieldOfView(const Pose& pose, const Sensor& sensor)
      : apex(pose.position()),
        axis(Direction(pose.yaw)),
        min_range_m(sensor.min_range_m),
        max_range_m(sensor.max_range_m),
        // Below -1 for a full circle, so that rounding leaves no blind line behind.
        cos_half_angle(sensor.field_of_view_rad >= 2 * kPi - 1e-4
                           ? -2
                           : std::cos(sensor.field_of_view_rad / 2)) {}

  FieldOfView MovedTo(Point new_apex, Point new_axis) const {
    FieldOfView moved = *this;
    moved.apex = new_apex;
    moved.axis = new_axis;
    return moved;
  }

  bool Covers(Point point) const {
    const Point offset = point - apex;
    const double range_m2 = SquaredNorm(offset);
    return range_m2 <= Square(max_range_m) && range_m2 >= Square(min_range_m) &&
           Dot(offset, axis) >= cos_half_angle * std::sqrt(range_m2);
  }

  Point apex;
  Point axis;
  double min_range_m;
  double max_range_m;
  double cos_half_angle;
};

}  // namespace aspire
