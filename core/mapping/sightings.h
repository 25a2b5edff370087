#pragma once

#include <vector>

#include "core/mapping/evidence_grid.h"
#include "core/mapping/prior_map.h"
#include "core/mapping/saved_map_memory.h"

namespace aspire {

// A detection with both coordinates. Positions are in the grid frame.
struct Sighting {
  double time_s = 0;
  double period_s = 0;  // Of its sensor.
  Point eye;
  Point place;
  double stddev_m = 0;  // Along its worse axis.
  double target_radius_m = 0;
  double target_speed_mps = 0;
};

// Evidence beats the map. Where detections keep coming from inside or behind what the map calls a
// wall, this opens the place, and the line of sight to it, for the target and for sight.
void WeighSighting(const PriorMap& prior, const Sighting& sighting, std::vector<SightingRun>& runs,
                   EvidenceGrid& grid);

inline constexpr int kMostSightingRuns = 8;

}  // namespace aspire
