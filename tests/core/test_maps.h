#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "core/common/random.h"
#include "core/map/map.h"

namespace aspire::testing {

struct Wall {
  double left;
  double bottom;
  double right;
  double top;
};

inline double DistanceToWall(Point p, const Wall& wall) {
  return Norm({std::max({wall.left - p.x, p.x - wall.right, 0.0}),
               std::max({wall.bottom - p.y, p.y - wall.top, 0.0})});
}

// A rectangular floor whose walls lie on cell boundaries, so that the truth is known exactly.
struct Floor {
  double width_m;
  double height_m;
  std::vector<Wall> walls;
  double resolution_m = 0.05;

  OccupancyGrid Grid() const {
    OccupancyGrid grid{static_cast<int>(std::lround(width_m / resolution_m)),
                       static_cast<int>(std::lround(height_m / resolution_m)), resolution_m};
    for (int row = 0; row < grid.height; ++row) {
      for (int column = 0; column < grid.width; ++column) {
        const Point centre{(column + 0.5) * resolution_m, (row + 0.5) * resolution_m};
        grid.cells.push_back(Clearance(centre) > 0 ? OccupancyGrid::kFree
                                                   : OccupancyGrid::kOccupied);
      }
    }
    return grid;
  }

  std::shared_ptr<const Map> MakeMap() const { return Map::Create(Grid()).value(); }

  double Clearance(Point p) const {
    double least_m = std::min({p.x, p.y, width_m - p.x, height_m - p.y});
    for (const Wall& wall : walls) least_m = std::min(least_m, DistanceToWall(p, wall));
    return least_m;
  }

  Point RandomPoint(Random& random) const {
    return {random.Uniform(0, width_m), random.Uniform(0, height_m)};
  }
};

// Walls that leave the floor's edge free, so that nothing is cropped.
inline Floor ClutteredFloor(Random& random) {
  Floor floor{8, 6};
  for (int i = 0; i < 10; ++i) {
    const double left = 0.05 * (1 + random.Below(120));
    const double bottom = 0.05 * (1 + random.Below(85));
    floor.walls.push_back({left, bottom, left + 0.05 * (1 + random.Below(30)),
                           bottom + 0.05 * (1 + random.Below(30))});
  }
  return floor;
}

// Two 6 m square rooms, joined by a door at the far end of the wall between them.
inline Floor TwoRooms(double door_m) {
  return {12, 6, {{5.9, 0, 6.1, 4.5}, {5.9, 4.5 + door_m, 6.1, 6}}};
}

}  // namespace aspire::testing
