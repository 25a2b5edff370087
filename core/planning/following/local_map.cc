#include "core/planning/following/local_map.h"

#include <cmath>
#include <numbers>

#include "core/map/distance_transform.h"

namespace aspire::following {
namespace {

// Bounds the memory and the time to copy. At 5 cm a cell it spans 19 m.
constexpr int kMostCellsASide = 384;

}  // namespace

void LocalMap::Copy(const Map& sight, const Map& drivable, Point low, Point high) {
  const auto cell_at = [&](double position_m, int cells) {
    return static_cast<int>(std::clamp(position_m / sight.resolution_m(), 0.0, cells - 1.0));
  };
  const int left = cell_at(low.x, sight.width());
  const int bottom = cell_at(low.y, sight.height());
  const int width = cell_at(high.x, sight.width()) - left + 1;
  const int height = cell_at(high.y, sight.height()) - bottom + 1;
  const int stride = (std::max(width, height) + kMostCellsASide - 1) / kMostCellsASide;
  cell_m_ = stride * sight.resolution_m();
  columns_ = (width + stride - 1) / stride + 2;
  rows_ = (height + stride - 1) / stride + 2;
  corner_ = {left * sight.resolution_m() - cell_m_, bottom * sight.resolution_m() - cell_m_};
  cells_per_metre_ = 1 / cell_m_;
  metres_per_code_ = sight.resolution_m() / kCodesPerCell;
  // A coarse cell takes its middle's clearance, less the way from there to its corners.
  const int reach_cells = stride / 2;
  sight_zero_m_ = metres_per_code_ + reach_cells * std::numbers::sqrt2 * sight.resolution_m();

  for (std::vector<uint16_t>* codes : {&sight_, &corners_}) {
    codes->reserve(Square(kMostCellsASide + 4));
    codes->assign(static_cast<size_t>(columns_) * (rows_ + 1) + 2, 0);
  }
  const auto copy = [&](std::span<const uint16_t> from, int first, uint16_t* to) {
    if (stride == 1) return void(std::copy_n(&from[first], width, to));
    for (int column = 0; column < columns_ - 2; ++column)
      to[column] = from[std::min(first + column * stride, sight.width() - 1)];
  };
  for (int row = 0; row < rows_ - 2; ++row) {
    const int from = bottom + row * stride;
    const int to = (row + 1) * columns_ + 1;
    copy(sight.CodesInRow(std::min(from + reach_cells, sight.height() - 1)), left + reach_cells,
         &sight_[to]);
    copy(drivable.CornersInRow(from), left, &corners_[to]);
  }
}

double LocalMap::DriveClearance(Point point) const {
  const Point cell = CellAt(point);
  const int column = static_cast<int>(cell.x);
  const int row = static_cast<int>(cell.y);
  const uint16_t* low = &corners_[row * columns_ + column];
  const uint16_t* high = low + columns_;
  const double cells = metres_per_code_ * cells_per_metre_;
  return cell_m_ * InterpolateDistance(cells * low[0], cells * low[1], cells * high[0],
                                       cells * high[1], cell.x - column, cell.y - row);
}

void LocalMap::AddObstacle(Point point, double reach_m) {
  const Point at = cells_per_metre_ * (point - corner_);
  const double reach = reach_m * cells_per_metre_;
  const auto bound = [](double cell, int cells) {
    return static_cast<int>(std::clamp(std::ceil(cell), 0.0, 1.0 * cells));
  };
  const auto codes_per_cell = static_cast<float>(cell_m_ / metres_per_code_);
  const int left = bound(at.x - reach, columns_);
  const int right = bound(at.x + reach, columns_);
  for (int row = bound(at.y - reach, rows_); row < bound(at.y + reach, rows_); ++row) {
    for (int column = left; column < right; ++column) {
      const auto cells = std::sqrt(static_cast<float>(Square(column - at.x) + Square(row - at.y)));
      uint16_t& code = corners_[row * columns_ + column];
      code = static_cast<uint16_t>(std::min<float>(cells * codes_per_cell, code));
    }
  }
}

}  // namespace aspire::following
