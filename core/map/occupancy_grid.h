#pragma once

#include <cstdint>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

// Laid out as nav_msgs/OccupancyGrid: row by row from the origin corner.
struct OccupancyGrid {
  static constexpr int8_t kFree = 0;
  static constexpr int8_t kOccupied = 100;
  static constexpr int8_t kUnknown = -1;

  int width = 0;
  int height = 0;
  double resolution_m = 0;
  Pose origin;  // The outer corner of cell (0, 0), in the world.
  std::vector<int8_t> cells;
  int occupied_threshold = 1;  // Cells from 0 to below this are free.
};

}  // namespace aspire
