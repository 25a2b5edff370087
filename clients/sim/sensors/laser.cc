#include "clients/sim/sensors/laser.h"

#include <algorithm>
#include <cmath>

#include "clients/cpp/geometry.h"

namespace aspire::sim {
namespace {

constexpr double kLeastRangeM = 0.001;  // Noise must not turn a return into no reading.

// The same as World::SightRange. It leaps over open floor by the clearance, and visits cells only
// from where that gets small.
double RangeToWalls(const World& world, Point from, double heading_rad, double most_m) {
  const Map& map = world.walkable();
  const Pose ray = Inverse(map.world_from_grid()) * Pose{from.x, from.y, heading_rad};
  const Point start = ray.position();
  const Point direction = Direction(ray.yaw);
  const double cell_m = map.resolution_m();
  double clear_m = 0;
  while (clear_m < most_m) {
    const double leap_m = map.Clearance(start + clear_m * direction) - cell_m / 2;
    if (leap_m < cell_m) {
      const double rest_m = most_m - clear_m;
      const double hit_m =
          world.SightRange(from + clear_m * Direction(heading_rad), heading_rad, rest_m);
      return hit_m < rest_m ? clear_m + hit_m : most_m;
    }
    clear_m += leap_m;
  }
  return most_m;
}

}  // namespace

Laser::Laser(const v1::SimulatedLaser& spec, Random random)
    : rays_(spec.has_rays() ? static_cast<int>(spec.rays()) : kUsualRays),
      max_range_m_(spec.has_max_range_m() ? spec.max_range_m() : 8),
      range_stddev_m_(spec.has_range_stddev_m() ? spec.range_stddev_m() : 0.02),
      step_rad_((spec.has_field_of_view_rad() ? spec.field_of_view_rad() : 2 * kPi) / rays_),
      mount_(client::FromProto(spec.mount())),
      random_(random) {}

v1::Scan Laser::Sweep(const World& world, std::span<const RoundBody> bodies, const Pose& base,
                      const Pose& believed, std::span<const Polygon> doors) {
  const Pose pose = base * mount_;
  const double first_rad = -step_rad_ * (rays_ - 1) / 2;
  v1::Scan scan;
  *scan.mutable_pose() = client::ToProto(believed * mount_);
  scan.set_first_angle_rad(first_rad);
  scan.set_angle_step_rad(step_rad_);
  scan.set_max_range_m(max_range_m_);
  scan.mutable_ranges_m()->Reserve(rays_);
  for (int ray = 0; ray < rays_; ++ray) {
    const double heading_rad = pose.yaw + first_rad + ray * step_rad_;
    double range_m = RangeToBodies(bodies, pose.position(), Direction(heading_rad), max_range_m_);
    if (!doors.empty()) range_m = RangeToOutline(doors, pose.position(), heading_rad, range_m);
    range_m = RangeToWalls(world, pose.position(), heading_rad, range_m);
    const double noisy_m = std::max(kLeastRangeM, range_m + range_stddev_m_ * random_.Normal());
    scan.add_ranges_m(static_cast<float>(range_m < max_range_m_ ? noisy_m : kInfinity));
  }
  return scan;
}

}  // namespace aspire::sim
