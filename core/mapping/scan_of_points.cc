#include "core/mapping/scan_of_points.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kRays = 360;
constexpr double kStepRad = 2 * kPi / kRays;
constexpr double kWidestPointRad = 0.2;  // Bounds the work for a point beside the robot.

}  // namespace

Scan ScanOfPoints(const Pose& robot, std::span<const Point> points, double point_m,
                  RangeHistory& history) {
  Scan scan{robot, -kPi, kStepRad, 0, std::vector<float>(kRays, INFINITY)};
  const Point heading = Direction(robot.yaw);
  for (const Point point : points) {
    const Point offset = point - robot.position();
    const double range_m = Norm(offset);
    const double bearing_rad = AngleBetween(heading, offset);
    const double half_rad = std::min(point_m / (2 * range_m + 1e-9), kWidestPointRad);
    history.reach_m = std::max(history.reach_m, range_m);
    history.half_view_rad = std::max(history.half_view_rad, std::abs(bearing_rad) + half_rad);
    const auto ray_at = [](double angle_rad) { return std::lround((angle_rad + kPi) / kStepRad); };
    for (int64_t ray = ray_at(bearing_rad - half_rad); ray <= ray_at(bearing_rad + half_rad);
         ++ray) {
      float& nearest_m = scan.ranges_m[(ray + kRays) % kRays];
      nearest_m = std::min<float>(nearest_m, range_m);
    }
  }
  // Far enough to clear the cells behind the farthest point.
  scan.max_range_m = history.reach_m + 3 * point_m;
  for (int ray = 0; ray < kRays; ++ray) {
    if (std::abs(ray * kStepRad - kPi) > history.half_view_rad + 2 * kStepRad)
      scan.ranges_m[ray] = 0;
  }
  return scan;
}

}  // namespace aspire
