#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/common/pose.h"
#include "core/common/shapes.h"
#include "core/map/distance_repair.h"
#include "core/map/map_layout.h"
#include "core/map/occupancy_grid.h"
#include "core/map/roadmap_cache.h"

namespace aspire {

class PackedGrid;
struct EarlierRoadmap;

// A grid of free and blocked cells, with each cell's distance to the nearest obstacle.
// Immutable, and safe to share among threads and sessions.
//
// All positions are in the *grid frame*: axis-aligned, with its origin at the grid's corner. This
// takes the origin's yaw out of every inner loop, and keeps floats precise on far-off maps.
class Map {
 public:
  // Whether a grid must have a free cell, or may even have no cells.
  enum class Floor { kRequired, kOptional };

  // Cropped to its free cells, and subdivided if those are coarse. InvalidArgument if the sizes
  // disagree, or the floor is missing.
  static absl::StatusOr<std::shared_ptr<const Map>> Create(const OccupancyGrid& grid,
                                                           Floor floor = Floor::kRequired);
  // Row by row; zero is blocked.
  static std::shared_ptr<const Map> FromCells(const MapLayout& layout, std::vector<uint16_t> free);

  // The same map in the same frame, with every cell that a zone touches blocked.
  std::shared_ptr<const Map> WithZonesBlocked(std::span<const Polygon> zones) const;

  // The same map with these cells, each given once by its index, blocked if they were free and free
  // if they were blocked.
  std::shared_ptr<const Map> WithFlipped(std::span<const uint32_t> cells) const;

  // The grid that Create was given. Null for a map that was made otherwise.
  const std::shared_ptr<const PackedGrid>& source() const { return source_; }
  MapLayout layout() const { return {world_from_grid_, width_, height_, resolution_m_}; }
  size_t bytes() const { return (codes_.cells.size() + codes_.corners.size()) * sizeof(uint16_t); }
  const Pose& world_from_grid() const { return world_from_grid_; }
  int width() const { return width_; }
  int height() const { return height_; }
  double resolution_m() const { return resolution_m_; }
  Point size_m() const { return {width_ * resolution_m_, height_ * resolution_m_}; }
  double free_area_m2() const { return Square(resolution_m_) * free_cells_; }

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
    return std::span(codes_.cells).subspan(static_cast<size_t>(row) * width_, width_);
  }
  std::span<const uint16_t> CornersInRow(int row) const {
    return std::span(codes_.corners).subspan(row * (width_ + size_t{1}), width_ + 1);
  }

  // Whether the segment crosses only free cells, looked at every half cell or closer.
  bool HasLineOfSight(Point from, Point to) const;

  // Whether a disc fits all along the segment.
  bool IsSegmentClear(Point from, Point to, double radius_m) const;

  // The roadmap for a disc, with nodes about `pitch_m` apart. Shared while anyone holds it.
  // Given the roadmap of an earlier version of this map, it does again only what has changed.
  std::shared_ptr<const Roadmap> RoadmapFor(double radius_m, double pitch_m,
                                            const EarlierRoadmap* earlier = nullptr) const;

 private:
  static constexpr uint16_t kBlocked = 0;

  Map(const MapLayout& layout, ClearanceCodes codes, size_t free_cells);
  static std::shared_ptr<Map> Encode(const MapLayout& layout, std::vector<uint16_t> free);

  int CodeAt(Point point) const {
    const double column = point.x * cells_per_metre_;
    const double row = point.y * cells_per_metre_;
    if (!(column >= 0 && column < width_ && row >= 0 && row < height_)) return kBlocked;
    return codes_.cells[static_cast<size_t>(row) * width_ + static_cast<size_t>(column)];
  }

  int width_;
  int height_;
  double resolution_m_;
  double cells_per_metre_;
  double metres_per_code_;
  Pose world_from_grid_;
  size_t free_cells_;
  ClearanceCodes codes_;
  std::shared_ptr<const PackedGrid> source_;
  mutable RoadmapCache roadmaps_;
};

// The refusal of a grid that must have floor, and has none.
absl::Status NoFreeCell(const OccupancyGrid& grid);

}  // namespace aspire
