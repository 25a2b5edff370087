#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/common/pose.h"
#include "core/common/shapes.h"
#include "core/map/occupancy_grid.h"

namespace aspire {

class Roadmap;

// An occupancy grid cropped to its free space, with each cell's distance to the nearest obstacle.
// Immutable, and safe to share among threads and sessions.
//
// All positions are in the *grid frame*: axis-aligned, with its origin at the cropped corner. This
// takes the origin's yaw out of every inner loop, and keeps floats precise on far-off maps.
class Map {
 public:
  // InvalidArgument if the sizes disagree or no cell is free. Coarse grids are subdivided.
  static absl::StatusOr<std::shared_ptr<const Map>> Create(const OccupancyGrid& grid);

  // The same map in the same frame, with every cell that a zone touches blocked.
  std::shared_ptr<const Map> WithZonesBlocked(std::span<const Polygon> zones) const;

  const Pose& world_from_grid() const { return world_from_grid_; }
  int width() const { return width_; }
  int height() const { return height_; }
  double resolution_m() const { return resolution_m_; }
  Point size_m() const { return {width_ * resolution_m_, height_ * resolution_m_}; }
  double free_area_m2() const { return free_area_m2_; }

  bool IsFree(Point point) const { return CodeAt(point) != kBlocked; }

  // Never more than the distance to the nearest blocked cell, and at most a cell's diagonal less.
  // Negative inside a blocked cell or off the map.
  double Clearance(Point point) const { return (CodeAt(point) - 1) * metres_per_code_; }

  // The same, but it changes smoothly within a cell, and is within millimetres of the truth except
  // midway between two walls. It is what lets a robot through a door that it only just fits.
  double FineClearance(Point point) const;

  // How far a disc could move in any direction, or less; negative if it does not fit. It is fine
  // only where that matters.
  double Gap(Point centre, double radius_m) const {
    const double gap_m = Clearance(centre) - radius_m;
    return gap_m >= resolution_m_ / 2 ? gap_m : FineClearance(centre) - radius_m;
  }

  // The cells and their lower corners, as distance_transform.h codes them.
  std::span<const uint16_t> CodesInRow(int row) const {
    return std::span(codes_).subspan(static_cast<size_t>(row) * width_, width_);
  }
  std::span<const uint16_t> CornersInRow(int row) const {
    return std::span(corners_).subspan(row * (width_ + size_t{1}), width_ + 1);
  }

  // Whether the segment crosses only free cells, looked at every half cell or closer.
  bool HasLineOfSight(Point from, Point to) const;

  // Whether a disc fits all along the segment.
  bool IsSegmentClear(Point from, Point to, double radius_m) const;

  // The roadmap for a disc, with nodes about `pitch_m` apart. Shared while anyone holds it.
  // On the result of WithZonesBlocked, pass the original too.
  std::shared_ptr<const Roadmap> RoadmapFor(double radius_m, double pitch_m,
                                            const Map* without_zones = nullptr) const;

 private:
  static constexpr uint16_t kBlocked = 0;

  Map(int width, int height, double resolution_m, const Pose& world_from_grid,
      std::vector<uint16_t> free);

  int CodeAt(Point point) const {
    const double column = point.x * cells_per_metre_;
    const double row = point.y * cells_per_metre_;
    if (!(column >= 0 && column < width_ && row >= 0 && row < height_)) return kBlocked;
    return codes_[static_cast<size_t>(row) * width_ + static_cast<size_t>(column)];
  }

  int width_;
  int height_;
  double resolution_m_;
  double cells_per_metre_;
  double metres_per_code_;
  Pose world_from_grid_;
  double free_area_m2_;
  std::vector<uint16_t> codes_;  // See distance_transform.h.
  std::vector<uint16_t> corners_;

  mutable std::mutex roadmaps_mutex_;
  mutable std::map<std::pair<double, double>, std::weak_ptr<const Roadmap>> roadmaps_;
};

}  // namespace aspire
