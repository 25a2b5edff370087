#pragma once

#include <cstdint>

#include "aspire/v1/planner.pb.h"

namespace aspire::client {

struct CellCounts {
  int64_t free = 0;
  int64_t occupied = 0;  // With any value above 0.
  int64_t unknown = 0;
};

inline CellCounts CountCells(const v1::OccupancyGrid& grid) {
  CellCounts counts;
  for (const char byte : grid.cells()) {
    const auto cell = static_cast<int8_t>(byte);
    ++(cell == 0 ? counts.free : cell > 0 ? counts.occupied : counts.unknown);
  }
  return counts;
}

}  // namespace aspire::client
