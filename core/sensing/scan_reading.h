#pragma once

#include <span>
#include <vector>

#include "core/map/map.h"
#include "core/sensing/range_image.h"
#include "core/sensing/scan.h"
#include "core/sensing/sensor.h"

namespace aspire {

struct ScanOptions {
  // A return this near a wall is the wall, seen from a pose that is slightly wrong.
  double wall_tolerance_m = 0.06;
  double wall_tolerance_rad = 0.025;
  // A run of returns may be the target if it is no wider than this many of its diameters. A stride
  // spreads a person's legs well beyond their body.
  double widest_blob = 1.7;
};

// A disc in the grid frame whose returns are known for what they are, such as a teammate.
struct KnownBody {
  Point centre;
  double radius_m = 0;
};

// What one scan says beyond the map: what is in the way, and where the target is not or may be.
class ScanReading {
 public:
  // `pose` is the laser's in the grid frame. The scan must have passed Validate, and outlive this.
  ScanReading(const Scan& scan, const Pose& pose, const Map& map, std::span<const KnownBody> known,
              double target_radius_m, const ScanOptions& options = {});

  const Pose& pose() const { return pose_; }
  double max_range_m() const { return scan_.max_range_m; }
  double angle_step_rad() const { return scan_.angle_step_rad; }
  // The returns that nothing explains.
  std::span<const Point> obstacles() const { return obstacles_; }
  std::span<const int> obstacle_rays() const { return obstacle_rays_; }  // One for each.
  // The centres of the things among them that are the target's size, as seen from the laser.
  std::span<const Detection> blobs() const { return blobs_; }

  // Whether rays pass clean through where the target would stand, if it were here.
  bool ShowsEmpty(Point place) const;
  // Whether rays get as far as someone who stood here, and lie close enough to show them.
  bool Reaches(Point place) const;
  // How far a ray found nothing: 0 if it says nothing.
  double ClearRange(int ray) const { return image_.LeastClearRange(ray, ray); }

 private:
  void AddBlob(size_t first, size_t end);

  const Scan& scan_;
  Pose pose_;
  double target_radius_m_;
  ScanOptions options_;
  RangeImage image_;
  std::vector<Point> obstacles_;
  std::vector<int> obstacle_rays_;
  std::vector<Detection> blobs_;
};

}  // namespace aspire
