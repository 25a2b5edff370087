#include "core/sensing/scan_reading.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

// Lasers are blind close by, and some then report a clear ray. In target radii.
constexpr double kBlindRadii = 2.5;
// The rays that must all be clear, to each side of a place, in target radii. One ray may pass
// between two legs.
constexpr double kBeamRadii = 0.6;
// A return this far before a place may be of someone who stands there.
constexpr double kOwnDepthRadii = 1.5;

}  // namespace

ScanReading::ScanReading(const Scan& scan, const Pose& pose, const Map& map,
                         std::span<const KnownBody> known, double target_radius_m,
                         const ScanOptions& options)
    : scan_(scan),
      pose_(pose),
      target_radius_m_(target_radius_m),
      options_(options),
      image_(scan, pose) {
  const Point step = Direction(scan.angle_step_rad);
  Point ray = Direction(pose.yaw + scan.first_angle_rad);
  for (int i = 0; i < std::ssize(scan.ranges_m); ++i) {
    const float range_m = scan.ranges_m[i];
    const Point place = pose.position() + range_m * ray;
    ray = Rotate(ray, step);
    if (!(range_m > 0 && range_m < scan.max_range_m)) continue;
    const double tolerance_m = options.wall_tolerance_m + options.wall_tolerance_rad * range_m;
    const auto explains = [&](const KnownBody& body) {
      return SquaredNorm(place - body.centre) < Square(body.radius_m + tolerance_m);
    };
    if (map.Gap(place, tolerance_m) > 0 && std::ranges::none_of(known, explains)) {
      obstacles_.push_back(place);
      obstacle_rays_.push_back(i);
    }
  }

  // A thing that lies across the seam of a full circle is made one run.
  const auto are_apart = [&](Point a, Point b) { return Distance(a, b) > 1.5 * target_radius_m; };
  if (obstacles_.size() > 1 && !are_apart(obstacles_.back(), obstacles_.front())) {
    const auto gap = std::ranges::adjacent_find(obstacles_, are_apart);
    if (gap != obstacles_.end()) {
      std::rotate(obstacle_rays_.begin(), obstacle_rays_.begin() + (gap + 1 - obstacles_.begin()),
                  obstacle_rays_.end());
      std::rotate(obstacles_.begin(), gap + 1, obstacles_.end());
    }
  }
  for (size_t first = 0, end = 1; first < obstacles_.size(); ++end) {
    if (end < obstacles_.size() && !are_apart(obstacles_[end - 1], obstacles_[end])) continue;
    AddBlob(first, end);
    first = end;
  }
}

void ScanReading::AddBlob(size_t first, size_t end) {
  const double width_m = Distance(obstacles_[first], obstacles_[end - 1]);
  if (end - first < 2 || width_m > options_.widest_blob * 2 * target_radius_m_) return;
  Point sum;
  for (size_t i = first; i < end; ++i) sum = sum + obstacles_[i];
  const Point mean = (1.0 / (end - first)) * sum;
  // A laser sees the near side. That of a disc lies pi / 4 of its radius before the centre.
  const double depth_m = kPi / 4 * std::min(width_m / 2, target_radius_m_);
  blobs_.push_back({Distance(pose_.position(), mean) + depth_m, BearingTo(pose_, mean)});
}

bool ScanReading::Reaches(Point place) const {
  const Point offset = place - pose_.position();
  if (SquaredNorm(offset) > Square(scan_.max_range_m)) return false;
  const double range_m = Norm(offset);
  if (range_m <= kBlindRadii * target_radius_m_ ||
      range_m * std::abs(scan_.angle_step_rad) > target_radius_m_)
    return false;
  return ClearRange(static_cast<int>(std::floor(image_.RayAt(offset) + 0.5))) >
         range_m - kOwnDepthRadii * target_radius_m_;
}

bool ScanReading::ShowsEmpty(Point place) const {
  const Point offset = place - pose_.position();
  if (scan_.ranges_m.empty() || SquaredNorm(offset) > Square(scan_.max_range_m)) return false;
  const double range_m = Norm(offset);
  if (range_m <= kBlindRadii * target_radius_m_) return false;
  // In rays. Where they lie further apart than this, the target could stand between two.
  const double beam = kBeamRadii * target_radius_m_ / (range_m * std::abs(scan_.angle_step_rad));
  if (!(beam >= 0.5)) return false;
  const double middle = image_.RayAt(offset);
  return image_.LeastClearRange(static_cast<int>(std::ceil(middle - beam)),
                                static_cast<int>(std::floor(middle + beam))) >=
         range_m + target_radius_m_ / 2;
}

}  // namespace aspire
