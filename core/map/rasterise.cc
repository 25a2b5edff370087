#include "core/map/rasterise.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace aspire {
namespace {

// A share of the smaller cell. Less overlap than this is rounding, between grids that line up.
constexpr double kLeastOverlap = 0.01;

}  // namespace

std::vector<uint8_t> SampleGrid(const PackedGrid& grid, const MapLayout& layout) {
  std::vector<uint8_t> cells(layout.cells());
  if (grid.empty()) return cells;
  const Point corner = NewFromOld(grid.origin(), layout.world_from_grid).position();
  const auto source = [&](double corner_m, int cell, int end) {
    const double at = (corner_m + (cell + 0.5) * layout.resolution_m) / grid.resolution_m();
    return static_cast<int>(std::clamp<double>(std::floor(at), -1, end));
  };
  std::vector<int> columns(layout.width);
  for (int x = 0; x < layout.width; ++x) columns[x] = source(corner.x, x, grid.known_box().right);
  std::vector<uint8_t> line(grid.known_box().right + 2);  // With an unknown cell at each end.
  for (int y = 0; y < layout.height; ++y) {
    grid.UnpackRow(source(corner.y, y, grid.known_box().top), std::span(line).subspan(1));
    uint8_t* out = &cells[static_cast<size_t>(y) * layout.width];
    for (const int column : columns) *out++ = line[column + 1];
  }
  return cells;
}

void MarkZone(std::span<const Point> zone, const MapLayout& layout, uint8_t mark,
              std::span<uint8_t> cells) {
  if (zone.empty()) return;
  const double cells_per_metre = 1 / layout.resolution_m;
  const auto [west, east] = std::ranges::minmax(zone, {}, &Point::x);
  if (east.x < 0 || west.x * cells_per_metre > layout.width) return;
  const auto fill = [&](int row, double from_x, double to_x) {
    const double first = std::max(0.0, std::floor(std::min(from_x, to_x) * cells_per_metre));
    const double last = std::min(layout.width - 1.0, std::max(from_x, to_x) * cells_per_metre);
    if (first > last) return;
    uint8_t* line = &cells[static_cast<size_t>(row) * layout.width];
    for (int x = static_cast<int>(first); x <= static_cast<int>(last); ++x) line[x] |= mark;
  };
  const auto row_at = [&](double y, int beyond) {
    return static_cast<int>(std::clamp<double>(y * cells_per_metre + beyond, 0, layout.height));
  };
  const auto [south, north] = std::ranges::minmax(zone, {}, &Point::y);
  std::vector<double> crossings;
  for (int row = row_at(south.y, -2); row < row_at(north.y, 2); ++row) {
    const double bottom = row * layout.resolution_m;
    const double top = bottom + layout.resolution_m;
    crossings.clear();
    for (size_t i = 0, j = zone.size() - 1; i < zone.size(); j = i++) {
      const Point low = zone[i].y < zone[j].y ? zone[i] : zone[j];
      const Point high = zone[i].y < zone[j].y ? zone[j] : zone[i];
      if (high.y < bottom || low.y > top) continue;
      const auto x_at = [&](double y) {
        return low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
      };
      // The outline first, so that a zone thinner than a cell still blocks.
      fill(row, low.y >= bottom ? low.x : x_at(bottom), high.y <= top ? high.x : x_at(top));
      if (low.y <= bottom && high.y > bottom) crossings.push_back(x_at(bottom));
    }
    std::sort(crossings.begin(), crossings.end());
    for (size_t i = 1; i < crossings.size(); i += 2) fill(row, crossings[i - 1], crossings[i]);
  }
}

void MarkOccupied(const PackedGrid& grid, const MapLayout& layout, uint8_t mark,
                  std::span<uint8_t> cells) {
  const RigidTransform place(NewFromOld(layout.world_from_grid, grid.origin()));
  const double cell_m = grid.resolution_m();
  const double inset_m = kLeastOverlap * std::min(cell_m, layout.resolution_m);
  const CellBox& box = grid.known_box();
  for (int row = box.bottom; row < box.top; ++row) {
    const double bottom = row * cell_m + inset_m;
    const double top = (row + 1) * cell_m - inset_m;
    for (int column = box.left; column < box.right; ++column) {
      if (grid.At(column, row) != Occupancy::kOccupied) continue;
      const double left = column * cell_m + inset_m;
      while (grid.At(column + 1, row) == Occupancy::kOccupied) ++column;
      const double right = (column + 1) * cell_m - inset_m;
      const std::array run{place({left, bottom}), place({right, bottom}), place({right, top}),
                           place({left, top})};
      MarkZone(run, layout, mark, cells);
    }
  }
}

}  // namespace aspire
