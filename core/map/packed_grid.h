#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/map/map_layout.h"
#include "core/map/occupancy_grid.h"

namespace aspire {

enum class Occupancy : uint8_t { kUnknown, kFree, kOccupied };

// A user's grid with its threshold applied, at two bits a known cell. All beyond it is unknown.
class PackedGrid {
 public:
  PackedGrid() = default;
  // Its sizes must agree. It may have no cells.
  explicit PackedGrid(const OccupancyGrid& grid);

  bool empty() const { return known_.empty(); }
  const Pose& origin() const { return origin_; }
  double resolution_m() const { return resolution_m_; }
  // The least boxes that hold all the known cells, and all the free ones.
  const CellBox& known_box() const { return known_; }
  const CellBox& free_box() const { return free_; }
  size_t bytes() const { return cells_.size(); }

  Occupancy At(int column, int row) const {
    if (!known_.Holds(column, row)) return Occupancy::kUnknown;
    const int x = column - known_.left;
    return static_cast<Occupancy>(cells_[(row - known_.bottom) * pitch_ + x / 4] >> (x % 4 * 2) &
                                  3);
  }
  Occupancy At(Point world) const;
  // Whether an occupied cell comes within the reach.
  bool IsNearOccupied(Point world, double reach_m) const;

  // Writes the Occupancy of each column of known_box() at its index. Any row may be asked for.
  void UnpackRow(int row, std::span<uint8_t> line) const;
  // The known part, as a grid of 0, 100 and -1.
  OccupancyGrid Unpack() const;

 private:
  Point InCells(Point world) const { return (1 / resolution_m_) * grid_from_world_(world); }

  Pose origin_;
  RigidTransform grid_from_world_;
  double resolution_m_ = 1;
  CellBox known_;
  CellBox free_;
  size_t pitch_ = 0;
  std::vector<uint8_t> cells_;
};

}  // namespace aspire
