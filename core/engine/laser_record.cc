#include "core/engine/laser_record.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace aspire {
namespace {

constexpr double kScanLifetimeS = 2;  // Outlasts a few dropped scans.
// Beyond where rays lie this many target radii apart, the target could stand between two.
constexpr double kWidestRayGapRadii = 1.2;
constexpr double kLeastFieldOfViewRad = 0.3;
// A mast or a dark patch silences a few rays. A gap up to this is no edge of the view.
constexpr double kIgnoredGapRad = 0.35;
// A laser seldom misses, and a robot that drives by takes many scans.
constexpr double kLaserDetectionProbability = 0.99;

// In target radii: how far to each side of a blob open floor is looked for, how far behind its
// centre a ray must end to have passed it, and how deep and how wide the target's own returns are.
constexpr double kBesideRadii = 2.2;
constexpr double kBehindRadii = 1;
constexpr double kDepthRadii = 1.5;
constexpr double kLeastWidthRadii = 0.7;
constexpr double kMostWidthRadii = 2.9;
constexpr int kProbesEachSide = 12;
// What is left of a blob's likeness for each side that runs on into something larger, or is hidden,
// and for a wrong width. Such blobs are mostly parts of furniture, and walls seen from a wrong
// pose.
constexpr double kAttachedLikeness = 0.1;
constexpr double kHiddenLikeness = 0.25;
constexpr double kThinLikeness = 0.1;
constexpr double kWideLikeness = 0.3;
// Motion is judged against a scan this old or up to twice that: a walker has left their place.
constexpr double kEarlierScanS = 0.4;
constexpr double kLongestStepRadii = 6;

struct Sector {
  double middle_rad;
  double width_rad;
};

// All but the widest run of bearings that the scan says nothing about.
Sector LiveSector(const Scan& scan) {
  const double step_rad = std::abs(scan.angle_step_rad);
  const double turn_rays = 2 * kPi / step_rad;
  int first = -1;
  int last = -1;
  double widest_rays = 0;
  double gap_middle = 0;
  const auto note_gap = [&](double from, double to) {
    if (to - from <= widest_rays) return;
    widest_rays = to - from;
    gap_middle = (from + to) / 2;
  };
  for (int ray = 0; ray < std::ssize(scan.ranges_m); ++ray) {
    if (!(scan.ranges_m[ray] > 0)) continue;
    if (first < 0) first = last = ray;
    note_gap(last, ray);
    last = ray;
  }
  if (first < 0) return {0, 0};
  note_gap(last, first + turn_rays);
  const double gap_rad = widest_rays * step_rad;
  if (gap_rad <= kIgnoredGapRad) return {0, 2 * kPi};
  return {WrapAngle(scan.first_angle_rad + gap_middle * scan.angle_step_rad + kPi),
          2 * kPi - gap_rad};
}

// 0 for a bearing that the scan says nothing about.
double RangeAt(const Scan& scan, double bearing_rad) {
  const double middle = (static_cast<double>(scan.ranges_m.size()) - 1) / 2;
  const double off_middle_rad =
      WrapAngle(bearing_rad - scan.first_angle_rad - middle * scan.angle_step_rad);
  const double ray = std::round(middle + off_middle_rad / scan.angle_step_rad);
  if (!(ray >= 0 && ray < static_cast<double>(scan.ranges_m.size()))) return 0;
  const float range_m = scan.ranges_m[static_cast<size_t>(ray)];
  return range_m > 0 ? range_m : 0;
}

double Likeness(const Scan& scan, const Detection& blob, double radius_m) {
  const double beside_rad = std::atan2(kBesideRadii * radius_m, blob.range_m);
  double likeness = 1;
  double width_radii = 0;
  for (const int side : {1, -1}) {
    double side_likeness = kAttachedLikeness;
    bool has_ended = false;
    for (int probe = 0; probe < kProbesEachSide; ++probe) {
      const double share = (probe + 0.5) / kProbesEachSide;
      const double beyond_m =
          RangeAt(scan, blob.bearing_rad + side * share * beside_rad) - blob.range_m;
      if (beyond_m >= kBehindRadii * radius_m) {
        // Nearer the centre, it may have passed between two legs.
        has_ended |= share * kBesideRadii > 1;
        if (has_ended) side_likeness = 1;
      } else if (beyond_m <= -kDepthRadii * radius_m) {
        side_likeness = std::max(side_likeness, kHiddenLikeness);
      } else if (!has_ended) {
        width_radii += kBesideRadii / kProbesEachSide;
      }
    }
    likeness *= side_likeness;
  }
  if (width_radii < kLeastWidthRadii) return kThinLikeness * likeness;
  return width_radii > kMostWidthRadii ? kWideLikeness * likeness : likeness;
}

}  // namespace

void LaserRecord::Record(const Scan& scan, const ScanReading& reading, const MotionRecord::Fix& fix,
                         double target_radius_m) {
  const Sector sector = LiveSector(scan);
  if (sector.width_rad < kLeastFieldOfViewRad || !(target_radius_m > 0)) return;
  const Pose axis{0, 0, sector.middle_rad};
  const Pose base = Advance(fix.pose, fix.velocity.value_or(Velocity{}), -scan.age_s);
  const Sensor sensor{
      .max_range_m = std::min(scan.max_range_m,
                              kWidestRayGapRadii * target_radius_m / std::abs(scan.angle_step_rad)),
      .field_of_view_rad = sector.width_rad,
      .detection_probability = kLaserDetectionProbability,
      .mount = Inverse(base) * reading.pose() * axis};
  latest_ = {SensorModel(sensor, kScanLifetimeS), scan.pose * axis, fix.time_s - scan.age_s};
  const Pose grid_from_world = reading.pose() * Inverse(scan.pose);
  for (const Detection& blob : reading.blobs()) {
    const Point position = scan.pose * (blob.range_m * Direction(blob.bearing_rad));
    // Which part of a box a scan shows changes too, but a box leaves no floor behind.
    const bool moves = std::ranges::any_of(earlier_[0], [&](const Blob& old) {
      return old.likeness >= kHiddenLikeness &&
             Distance(old.position, position) < kLongestStepRadii * target_radius_m &&
             reading.ShowsEmpty(grid_from_world * old.position);
    });
    latest_->blobs.push_back({position, Likeness(scan, blob, target_radius_m), moves});
  }
  if (std::abs(latest_->time_s - earlier_s_) < kEarlierScanS) return;
  earlier_[0] = std::exchange(earlier_[1], latest_->blobs);
  earlier_s_ = latest_->time_s;
}

std::optional<LaserView> LaserRecord::ViewAt(double time_s, const WorldFrame& frame) const {
  if (!latest_ || time_s - latest_->time_s > kScanLifetimeS) return std::nullopt;
  LaserView view = *latest_;
  view.pose = frame.ToGrid(view.pose);
  for (Blob& blob : view.blobs) blob.position = frame.ToGrid(blob.position);
  return view;
}

}  // namespace aspire
