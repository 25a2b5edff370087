#pragma once

#include <algorithm>
#include <vector>

#include "core/map/map.h"

namespace aspire::sim {

// The page's layout, in pixels.
inline constexpr double kPageWidth = 1400;
inline constexpr double kMargin = 32;
inline constexpr double kHeaderHeight = 96;
inline constexpr double kLegendWidth = 220;
inline constexpr double kLargestMapHeight = 1000;

// The part of the map that is shown: its free space, and a border.
struct Viewport {
  Viewport(const Map& map, double least_height) : grid_from_world(Inverse(map.world_from_grid())) {
    border_m = 0.02 * std::max(map.size_m().x, map.size_m().y);
    size_m = map.size_m() + Point{2 * border_m, 2 * border_m};
    const double widest = kPageWidth - 2 * kMargin - kLegendWidth;
    scale = std::min(widest / size_m.x, kLargestMapHeight / size_m.y);
    height = std::max(least_height, std::ceil(scale * size_m.y));
    corner = {kMargin + std::round((widest - scale * size_m.x) / 2),
              kHeaderHeight + std::round((height - scale * size_m.y) / 2)};
  }

  Point operator()(Point world) const {
    const Point grid = grid_from_world * world;
    return corner + scale * Point{grid.x + border_m, size_m.y - border_m - grid.y};
  }

  std::vector<Point> operator()(std::vector<Point> points) const {
    for (Point& point : points) point = (*this)(point);
    return points;
  }

  Pose grid_from_world;
  double border_m;
  Point size_m;
  double scale;  // Pixels a metre.
  double height;
  Point corner;
};

}  // namespace aspire::sim
