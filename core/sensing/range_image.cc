#include "core/sensing/range_image.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {

RangeImage::RangeImage(const Scan& scan, const Pose& pose)
    : scan_(scan),
      origin_(pose.position()),
      middle_axis_(Direction(pose.yaw + scan.first_angle_rad +
                             scan.angle_step_rad * (std::ssize(scan.ranges_m) - 1) / 2)),
      rays_per_rad_(1 / scan.angle_step_rad),
      is_circle_((std::ssize(scan.ranges_m) + 0.5) * std::abs(scan.angle_step_rad) >= 2 * kPi) {}

double RangeImage::LeastClearRange(int first, int last) const {
  const int count = static_cast<int>(scan_.ranges_m.size());
  if (count == 0 || (!is_circle_ && (first < 0 || last >= count))) return 0;
  double least_m = scan_.max_range_m;
  for (int ray = first; ray <= last; ++ray) {
    const float range_m =
        scan_.ranges_m[ray >= 0 && ray < count ? ray : (ray % count + count) % count];
    if (!(range_m > 0)) return 0;
    least_m = std::min<double>(least_m, range_m);
  }
  return least_m;
}

double RangeImage::RayAt(Point direction) const {
  return (std::ssize(scan_.ranges_m) - 1) / 2.0 +
         AngleBetween(middle_axis_, direction) * rays_per_rad_;
}

bool RangeImage::Passes(Point place, double half_width_m, double beyond_m) const {
  const Point offset = place - origin_;
  const double range_m = Norm(offset);
  if (range_m + beyond_m >= scan_.max_range_m) return false;
  const double rays = static_cast<double>(scan_.ranges_m.size());
  const double middle = RayAt(offset);
  const double beam = std::min(
      half_width_m / std::max(range_m, half_width_m + 1e-9) * std::abs(rays_per_rad_), rays);
  return middle > -1 && middle < rays &&
         LeastClearRange(static_cast<int>(std::floor(middle - beam)),
                         static_cast<int>(std::ceil(middle + beam))) > range_m + beyond_m;
}

}  // namespace aspire
