#pragma once

#include <cmath>

#include "core/map/map_patch.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

// One finding for all the cells whose centres are in the box.
inline MapPatch PatchOver(const Wall& box, Finding finding, double cell_m = 0.05) {
  const auto line = [&](double at_m) { return static_cast<int>(std::lround(at_m / cell_m)); };
  MapPatch patch{cell_m};
  for (int row = line(box.bottom); row < line(box.top); ++row) {
    for (int column = line(box.left); column < line(box.right); ++column)
      patch.cells.push_back({column, row, finding});
  }
  return patch;
}

}  // namespace aspire::testing
