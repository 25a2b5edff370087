#pragma once

#include <cstdint>
#include <vector>

namespace aspire {

// What robots have found a place to be, whatever the user's grid says.
enum class Finding : uint8_t {
  kNone,      // The grid stands.
  kObstacle,  // It blocks driving, walking and sight.
  kFloor,     // It is free. Keep-out zones and low obstacles still apply.
  // The target goes there, so it blocks neither walking nor sight. Driving is as the grid says.
  kWalkable,
};

// A square of a lattice that is fixed to the world frame's origin and axes, so that it outlives
// every grid. It spans x from column * cell_m to (column + 1) * cell_m.
struct PatchCell {
  int32_t column = 0;
  int32_t row = 0;
  Finding finding = Finding::kNone;

  bool operator==(const PatchCell&) const = default;
};

// Findings about some cells, each listed once. A cell of a map takes the finding at its centre.
struct MapPatch {
  double cell_m = 0;
  std::vector<PatchCell> cells;
};

}  // namespace aspire
