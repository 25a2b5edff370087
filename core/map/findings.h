#pragma once

#include <array>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "core/map/map_layout.h"
#include "core/map/map_patch.h"

namespace aspire {

// In cells. A map's centres may lie on the lattice's lines, and rounding must not scatter them.
inline constexpr double kLatticeBias = 1e-4;

// The findings in force. A copy shares its tiles with the original, and so is cheap.
class Findings {
 public:
  explicit Findings(double cell_m) : cell_m_(cell_m) {}

  double cell_m() const { return cell_m_; }
  bool empty() const { return tiles_.empty(); }
  size_t bytes() const { return tiles_.size() * sizeof(Tile); }

  Finding At(int column, int row) const {
    const auto tile = tiles_.find(KeyOf(column, row));
    return tile == tiles_.end() ? Finding::kNone : tile->second->cells[IndexOf(column, row)];
  }
  Finding At(Point world) const;
  Point CentreOf(int column, int row) const { return cell_m_ * Point{column + 0.5, row + 0.5}; }

  // Cells beyond kFurthestCell are left out.
  void Apply(const std::vector<PatchCell>& changes);
  // All of them, by row and then by column.
  MapPatch ToPatch() const;
  // Small boxes that together hold every kFloor and kWalkable cell.
  std::vector<CellBox> OpenBoxes() const;

  static constexpr int kFurthestCell = 2'100'000'000;  // From the origin, along either axis.

 private:
  static constexpr int kShift = 5;
  static constexpr int kSide = 1 << kShift;

  struct Tile {
    std::array<Finding, size_t{kSide} * kSide> cells{};
    CellBox open;
  };
  using Key = std::pair<int, int>;  // A tile's row and column.

  static Key KeyOf(int column, int row) { return {row >> kShift, column >> kShift}; }
  static int IndexOf(int column, int row) {
    return (row & (kSide - 1)) * kSide + (column & (kSide - 1));
  }

  double cell_m_;
  std::map<Key, std::shared_ptr<const Tile>> tiles_;  // None is blank.
};

}  // namespace aspire
