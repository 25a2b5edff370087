// What a map memory holds, as plain data. Positions are in the world frame.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

// A square of the lattice of map_patch.h, row by row.
struct MemoryTile {
  static constexpr int kSide = 16;
  static constexpr int kCells = kSide * kSide;

  int32_t column = 0;  // In tiles.
  int32_t row = 0;
  // By Finding: when a cell with it was last borne out. kNone's is for undecided evidence.
  std::array<double, 4> seen_s{};
  std::array<int8_t, kCells> evidence{};  // In ticks: above 0 for an obstacle, below for floor.
  // Bits 0 and 1: the Finding. Bits 2 and 3: the one that the map has. Bit 4: it was made where the
  // user's grid was unexplored.
  std::array<uint8_t, kCells> states{};
};

// Detections, frame after frame, at a place where the map says that none can be.
struct SightingRun {
  Point place;  // A running mean.
  int count = 0;
  double last_s = 0;
};

struct SavedMapMemory {
  double cell_m = 0;  // 0: nothing has been remembered.
  std::vector<MemoryTile> tiles;
  std::vector<SightingRun> sightings;
  double aged_s = -kInfinity;     // When old findings were last dropped.
  double adopted_s = -kInfinity;  // When the map last took findings.
};

// What one robot's reports have shown of its range sensor.
struct RangeHistory {
  double last_s = -kInfinity;  // Its latest scan or list of obstacles.
  // The longest range and the widest bearing at which it has listed an obstacle.
  double reach_m = 0;
  double half_view_rad = 0;
};

}  // namespace aspire
