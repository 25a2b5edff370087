#pragma once

#include <algorithm>
#include <cstdint>

#include "aspire/v1/planner.pb.h"

namespace aspire::client {

struct CellCounts {
  int64_t free = 0;
  int64_t occupied = 0;  // From the grid's threshold up.
  int64_t unknown = 0;
};

inline CellCounts CountCells(const v1::OccupancyGrid& grid) {
  CellCounts counts;
  const int64_t threshold = std::max(1U, grid.occupied_threshold());
  for (const char byte : grid.cells()) {
    const auto cell = static_cast<int8_t>(byte);
    ++(cell < 0 ? counts.unknown : cell < threshold ? counts.free : counts.occupied);
  }
  return counts;
}

}  // namespace aspire::client
