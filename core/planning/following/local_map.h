#pragma once

#include <algorithm>
#include <cstdint>
#include <numbers>
#include <vector>

#include "core/map/map.h"

namespace aspire::following {

// A copy of the maps near the robot, in a form that vector code can read, to which obstacles can be
// added. All that lies outside it is blocked.
class LocalMap {
 public:
  // Covers the box between two corners. A large box is sampled more coarsely than the maps, which
  // must share one grid.
  void Copy(const Map& sight, const Map& drivable, Point low, Point high);

  // Lowers the clearance for driving to that from a point, wherever it is under `reach_m`.
  void AddObstacle(Point point, double reach_m);

  // As Map::Clearance, of what blocks sight.
  double SightClearance(Point point) const {
    return sight_[IndexAt(point)] * metres_per_code_ - sight_zero_m_;
  }
  // As Map::FineClearance, of what blocks driving, and zero inside it.
  double DriveClearance(Point point) const;
  // Quicker, and up to two cells' diagonals less.
  double LeastDriveClearance(Point point) const {
    return corners_[IndexAt(point)] * metres_per_code_ - std::numbers::sqrt2 * cell_m_;
  }

  Point corner() const { return corner_; }
  int columns() const { return columns_; }
  int rows() const { return rows_; }
  double cell_m() const { return cell_m_; }
  double metres_per_code() const { return metres_per_code_; }
  // Both run row by row, with a blocked border and room to read a cell's neighbours. A cell's
  // clearance for sight is its code in metres, less sight_zero_m.
  const uint16_t* sight_codes() const { return sight_.data(); }
  double sight_zero_m() const { return sight_zero_m_; }
  const uint16_t* corner_codes() const { return corners_.data(); }  // For driving.

 private:
  Point CellAt(Point point) const {
    const Point cell = cells_per_metre_ * (point - corner_);
    return {std::clamp(cell.x, 0.0, columns_ - 1.0), std::clamp(cell.y, 0.0, rows_ - 1.0)};
  }
  int IndexAt(Point point) const {
    const Point cell = CellAt(point);
    return static_cast<int>(cell.y) * columns_ + static_cast<int>(cell.x);
  }

  Point corner_;
  int columns_ = 0;
  int rows_ = 0;
  double cell_m_ = 0;
  double cells_per_metre_ = 0;
  double metres_per_code_ = 0;
  double sight_zero_m_ = 0;
  std::vector<uint16_t> sight_;
  std::vector<uint16_t> corners_;
};

}  // namespace aspire::following
