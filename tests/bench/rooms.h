#pragma once

#include "core/map/occupancy_grid.h"

namespace aspire::testing {

// Square rooms of 5 m at 5 cm a cell, with a door in every wall.
inline OccupancyGrid Rooms(int cells) {
  OccupancyGrid grid{cells, cells, 0.05};
  const auto is_wall = [](int across, int along) {
    return across % 100 >= 96 && along % 100 >= 20;
  };
  for (int row = 0; row < cells; ++row) {
    for (int column = 0; column < cells; ++column) {
      grid.cells.push_back(is_wall(row, column) || is_wall(column, row) ? OccupancyGrid::kOccupied
                                                                        : OccupancyGrid::kFree);
    }
  }
  return grid;
}

}  // namespace aspire::testing
