#pragma once

#include <array>
#include <optional>

#include "core/common/pose.h"

namespace aspire::robot {

// A calibrated camera. Pixel centres lie on whole numbers, as in OpenCV and ROS. A *ray* is the
// point (x / z, y / z) of the optical frame: x right, y down, z out of the lens.
struct Lens {
  int width = 0;
  int height = 0;
  Point focal_px;
  Point centre_px;
  bool fisheye = false;
  // k1 k2 p1 p2 k3 k4 k5 k6, or k1 k2 k3 k4 for a fisheye.
  std::array<double, 8> distortion{};

  Point Project(Point ray) const;
  // Nothing where the model folds back on itself, as fitted ones do in the image's corners.
  std::optional<Point> Unproject(Point pixel) const;
};

}  // namespace aspire::robot
