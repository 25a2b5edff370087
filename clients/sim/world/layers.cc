#include "clients/sim/world/layers.h"

#include <algorithm>
#include <map>
#include <utility>

#include "clients/cpp/geometry.h"
#include "clients/sim/world/outlines.h"
#include "core/map/occupancy_grid.h"

namespace aspire::sim {

void PaintPolygons(std::span<const Polygon> polygons, double reach_m, int8_t value,
                   v1::OccupancyGrid& grid) {
  const Pose grid_from_world = Inverse(client::FromProto(grid.origin()));
  const double reach = reach_m / grid.resolution_m();
  for (Polygon polygon : polygons) {
    Point low{kInfinity, kInfinity};
    Point high{-kInfinity, -kInfinity};
    for (Point& vertex : polygon) {
      vertex = (1 / grid.resolution_m()) * (grid_from_world * vertex);
      low = {std::min(low.x, vertex.x - reach), std::min(low.y, vertex.y - reach)};
      high = {std::max(high.x, vertex.x + reach + 1), std::max(high.y, vertex.y + reach + 1)};
    }
    const auto cell = [](double at, double cells) {
      return at > 0 ? static_cast<size_t>(std::min(at, cells)) : 0;
    };
    for (size_t row = cell(low.y, grid.height()); row < cell(high.y, grid.height()); ++row) {
      for (size_t column = cell(low.x, grid.width()); column < cell(high.x, grid.width());
           ++column) {
        if (DiscTouches({&polygon, 1}, {column + 0.5, row + 0.5}, reach)) {
          (*grid.mutable_cells())[row * grid.width() + column] = value;
        }
      }
    }
  }
}

v1::OccupancyGrid LayerOf(std::span<const Polygon> polygons, const v1::OccupancyGrid& map) {
  v1::OccupancyGrid layer = map;
  layer.mutable_cells()->assign(map.cells().size(), OccupancyGrid::kFree);
  PaintPolygons(polygons, map.resolution_m() / std::numbers::sqrt2, OccupancyGrid::kOccupied,
                layer);
  return layer;
}

Polygon RectangleOfCells(const v1::OccupancyGrid& grid, Point low, Point high) {
  const Point centre = grid.resolution_m() / 2 * (low + high);
  return Rectangle(client::FromProto(grid.origin()) * Pose{centre.x, centre.y, 0},
                   grid.resolution_m() * (high - low));
}

// A run of cells grows upward for as long as the next row has the same run.
std::vector<Polygon> RectanglesOf(const v1::OccupancyGrid& layer) {
  using FirstRowByRun = std::map<std::pair<size_t, size_t>, size_t>;
  std::vector<Polygon> rectangles;
  FirstRowByRun growing;
  for (size_t row = 0; row <= layer.height(); ++row) {
    const auto is_occupied = [&](size_t column) {
      return row < layer.height() && column < layer.width() &&
             layer.cells()[row * layer.width() + column] == OccupancyGrid::kOccupied;
    };
    FirstRowByRun runs;
    for (size_t start = 0; start < layer.width(); ++start) {
      size_t end = start;
      while (is_occupied(end)) ++end;
      if (end == start) continue;
      const auto below = growing.extract({start, end});
      runs[{start, end}] = below ? below.mapped() : row;
      start = end;
    }
    for (const auto& [run, first_row] : growing) {
      rectangles.push_back(RectangleOfCells(layer, {1.0 * run.first, 1.0 * first_row},
                                            {1.0 * run.second, 1.0 * row}));
    }
    growing = std::move(runs);
  }
  return rectangles;
}

}  // namespace aspire::sim
