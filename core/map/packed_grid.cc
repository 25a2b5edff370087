#include "core/map/packed_grid.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace aspire {
namespace {

template <typename Test>
CellBox BoxOfCells(const OccupancyGrid& grid, const CellBox& within, Test test) {
  CellBox box;
  for (int row = within.bottom; row < within.top; ++row) {
    const auto cells =
        std::span(grid.cells)
            .subspan(static_cast<size_t>(row) * grid.width + within.left, within.width());
    const auto first = std::find_if(cells.begin(), cells.end(), test);
    if (first == cells.end()) continue;
    const auto last = std::find_if(cells.rbegin(), cells.rend(), test);
    box.Add({within.left + static_cast<int>(first - cells.begin()), row,
             within.left + static_cast<int>(cells.rend() - last), row + 1});
  }
  return box;
}

}  // namespace

PackedGrid::PackedGrid(const OccupancyGrid& grid) {
  if (grid.cells.empty()) return;
  origin_ = grid.origin;
  grid_from_world_ = RigidTransform(Inverse(grid.origin));
  resolution_m_ = grid.resolution_m;
  const int threshold = grid.occupied_threshold;
  known_ = BoxOfCells(grid, {0, 0, grid.width, grid.height}, [](int cell) { return cell >= 0; });
  free_ = BoxOfCells(grid, known_, [&](int cell) { return cell >= 0 && cell < threshold; });
  const auto bits = [&](int cell) { return (cell >= 0 ? 1 : 0) + (cell >= threshold ? 1 : 0); };
  const int width = known_.width();
  pitch_ = (width + 3) / 4;
  cells_.resize(pitch_ * known_.height());
  for (int row = known_.bottom; row < known_.top; ++row) {
    const int8_t* in = &grid.cells[static_cast<size_t>(row) * grid.width + known_.left];
    uint8_t* out = &cells_[(row - known_.bottom) * pitch_];
    for (int i = 0; i < width / 4; ++i) {
      out[i] = bits(in[4 * i]) | bits(in[4 * i + 1]) << 2 | bits(in[4 * i + 2]) << 4 |
               bits(in[4 * i + 3]) << 6;
    }
    for (int x = width / 4 * 4; x < width; ++x) out[x / 4] |= bits(in[x]) << (x % 4 * 2);
  }
}

Occupancy PackedGrid::At(Point world) const {
  const Point cell = InCells(world);
  if (!(cell.x >= 0 && cell.x < known_.right && cell.y >= 0 && cell.y < known_.top))
    return Occupancy::kUnknown;
  return At(static_cast<int>(cell.x), static_cast<int>(cell.y));
}

bool PackedGrid::IsNearOccupied(Point world, double reach_m) const {
  const Point at = InCells(world);
  const double reach = reach_m / resolution_m_;
  const auto bound = [](double cell, int most) {
    return static_cast<int>(std::clamp<double>(cell, 0, most));
  };
  const CellBox box{bound(at.x - reach, known_.right), bound(at.y - reach, known_.top),
                    bound(at.x + reach + 1, known_.right), bound(at.y + reach + 1, known_.top)};
  for (int row = box.bottom; row < box.top; ++row) {
    for (int column = box.left; column < box.right; ++column) {
      if (At(column, row) != Occupancy::kOccupied) continue;
      const Point nearest{std::clamp<double>(at.x, column, column + 1),
                          std::clamp<double>(at.y, row, row + 1)};
      if (SquaredNorm(nearest - at) <= Square(reach)) return true;
    }
  }
  return false;
}

void PackedGrid::UnpackRow(int row, std::span<uint8_t> line) const {
  const int width = known_.width();
  uint8_t* out = &line[known_.left];
  if (!known_.Holds(known_.left, row)) return void(std::fill_n(out, width, 0));
  const uint8_t* in = &cells_[(row - known_.bottom) * pitch_];
  for (int i = 0; i < width / 4; ++i) {
    const int bits = in[i];
    for (int k = 0; k < 4; ++k) out[4 * i + k] = bits >> 2 * k & 3;
  }
  for (int x = width / 4 * 4; x < width; ++x) out[x] = in[x / 4] >> (x % 4 * 2) & 3;
}

OccupancyGrid PackedGrid::Unpack() const {
  if (empty()) return {};
  OccupancyGrid grid{known_.width(), known_.height(), resolution_m_,
                     origin_ * Pose{known_.left * resolution_m_, known_.bottom * resolution_m_, 0}};
  grid.cells.reserve(known_.area());
  for (int row = known_.bottom; row < known_.top; ++row) {
    for (int column = known_.left; column < known_.right; ++column) {
      const Occupancy cell = At(column, row);
      grid.cells.push_back(cell == Occupancy::kFree       ? OccupancyGrid::kFree
                           : cell == Occupancy::kOccupied ? OccupancyGrid::kOccupied
                                                          : OccupancyGrid::kUnknown);
    }
  }
  return grid;
}

}  // namespace aspire
