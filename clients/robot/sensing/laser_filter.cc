#include "clients/robot/sensing/laser_filter.h"

#include <algorithm>
#include <set>

namespace aspire::robot {
namespace {

// Returns this near the ring are remembered: a walker covers it between two scans at 10 Hz.
constexpr double kRingBorderM = 0.15;

// What the three rays nearest a point say of it.
enum class Evidence { kReturn, kNoReturn, kSeenThrough };

Evidence LookToward(const RosScan& rays, Point in_laser) {
  constexpr double kSameThingM = 0.05;
  if (rays.step_rad == 0) return Evidence::kNoReturn;
  const double rays_per_turn = 2 * kPi / std::abs(rays.step_rad);
  Evidence evidence = Evidence::kSeenThrough;
  for (const int side : {-1, 0, 1}) {
    double ray = std::round((Heading(in_laser) - rays.first_angle_rad) / rays.step_rad) + side;
    ray -= rays_per_turn * std::floor((ray + 0.5) / rays_per_turn);
    const bool is_scanned = ray + 0.5 >= 0 && ray + 0.5 < std::ssize(rays.ranges_m);
    const double range_m =
        is_scanned ? rays.ranges_m[static_cast<size_t>(std::floor(ray + 0.5))] : 0;
    if (range_m > 0 && range_m < Norm(in_laser) + kSameThingM) return Evidence::kReturn;
    if (range_m == 0) evidence = Evidence::kNoReturn;
  }
  return evidence;
}

}  // namespace

double RingBeyondHullM(const RobotConfig& config, double blind_range_m) {
  return Norm(config.base_from_laser.translation.planar()) + blind_range_m -
         config.limits.kinematics.radius_m;
}

bool LaserFilter::IsOnRobot(Point point) const {
  constexpr double kRangeErrorM = 0.02;
  return Norm(point) < config_.limits.kinematics.radius_m - kRangeErrorM;
}

Point LaserFilter::ReturnOf(const RosScan& rays, size_t ray) const {
  const Point in_laser = rays.ranges_m[ray] * Direction(rays.first_angle_rad + ray * rays.step_rad);
  return (base_from_laser_ * Vector3{in_laser.x, in_laser.y, 0}).planar();
}

bool LaserFilter::IsReturn(const RosScan& rays, size_t ray) const {
  constexpr double kLargestErrorCodeM = 0.03;  // Some drivers write a ray's failure as a range.
  const double range_m = rays.ranges_m[ray];
  if (range_m == 0 || range_m < config_.file.laser().min_range_m()) return false;
  return range_m >= rays.min_range_m ||
         (range_m >= kLargestErrorCodeM && !IsOnRobot(ReturnOf(rays, ray)));
}

Sweep LaserFilter::SweepOf(const RosScan& rays, double time_s) const {
  const Transform& mount = base_from_laser_;
  const double sign = (mount.rotation * Vector3{0, 0, 1}).z < 0 ? -1 : 1;
  Sweep sweep{time_s, mount.planar(), sign * rays.first_angle_rad, sign * rays.step_rad};
  const bool tells_clear = config_.file.laser().infinity_is_clear() && !rays.beyond_reach.empty() &&
                           std::isfinite(rays.max_range_m);
  if (tells_clear) sweep.clear_range_m = rays.max_range_m;
  for (size_t i = 0; i < rays.ranges_m.size(); ++i) {
    const float otherwise = tells_clear && rays.beyond_reach[i] ? HUGE_VALF : 0;
    sweep.ranges_m.push_back(IsReturn(rays, i) ? static_cast<float>(rays.ranges_m[i]) : otherwise);
  }
  return sweep;
}

bool LaserFilter::MayRemain(const Memory& memory, const RosScan& rays, const Scan& scan) const {
  // How long to believe in a thing that has more likely gone than not.
  constexpr double kDoubtS = 10;
  const Transform& mount = base_from_laser_;
  const Point in_laser =
      (mount.inverse() * Vector3{memory.point.x, memory.point.y, mount.translation.z}).planar();
  if (Norm(in_laser) > scan.blind_range_m + kRingBorderM || IsOnRobot(memory.point)) return false;
  const bool in_ring = Norm(in_laser) < scan.blind_range_m;
  const bool is_recent = scan.time_s - memory.seen_s < kDoubtS;
  const Evidence evidence = LookToward(rays, in_laser);
  if (evidence == Evidence::kNoReturn) return in_ring || is_recent;
  // A simulated laser's rays start at the ring, and so pass through what is inside.
  return evidence == Evidence::kSeenThrough && in_ring && is_recent && !memory.seen_in_ring;
}

Scan LaserFilter::Update(RosScan rays, double time_s, Velocity velocity) {
  constexpr double kLongestGapS = 1;
  constexpr double kCellM = 0.01;  // One memory a cell bounds their number.
  const double posts_m = config_.file.laser().min_range_m();
  Scan scan{.time_s = time_s, .blind_range_m = std::max(rays.min_range_m, posts_m)};
  std::vector<Memory> memories;
  for (size_t i = 0; i < rays.ranges_m.size(); ++i) {
    double& range_m = rays.ranges_m[i];
    if (!IsReturn(rays, i)) range_m = 0;
    if (range_m == 0) continue;
    const Point point = ReturnOf(rays, i);
    const bool in_ring = range_m < rays.min_range_m;
    scan.points.push_back(point);
    if (range_m < scan.blind_range_m + kRingBorderM) memories.push_back({point, time_s, in_ring});
  }
  if (RingBeyondHullM(config_, scan.blind_range_m) <= 0) return scan;

  const double elapsed_s = std::clamp(time_s - std::exchange(last_s_, time_s), 0.0, kLongestGapS);
  const Pose now_from_then = Inverse(Advance({}, velocity, elapsed_s));
  std::set<std::pair<double, double>> cells;
  for (Memory memory : memories_) {
    memory.point = now_from_then * memory.point;
    if (MayRemain(memory, rays, scan) &&
        cells.emplace(std::floor(memory.point.x / kCellM), std::floor(memory.point.y / kCellM))
            .second) {
      scan.points.push_back(memory.point);
      ++scan.remembered;
      memories.push_back(memory);
    }
  }
  memories_ = std::move(memories);
  return scan;
}

}  // namespace aspire::robot
