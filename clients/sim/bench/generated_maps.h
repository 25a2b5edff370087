#pragma once

#include "aspire/v1/planner.pb.h"
#include "core/common/pose.h"
#include "core/common/random.h"

namespace aspire::sim {

struct ScatteredWalls {
  Point size_m;
  double resolution_m = 0;
  int walls = 0;  // Fewer, if no more fit.
  double shortest_m = 0;
  double longest_m = 0;
  double thickness_m = 0;
  double gap_m = 0;  // Between any two walls, and from the edge.
};

// Open ground with straight, free-standing walls.
v1::OccupancyGrid GenerateYard(const ScatteredWalls& layout, Random random);

// A floor of about 340 square metres: a corridor between two rows of rooms, with doors of 1.2 m.
// Some rooms also open into each other, and most have a table.
v1::OccupancyGrid GenerateFloorPlan(Random random);

// A floor of about 230 square metres: a corridor between a row of such rooms and a hall, which has
// three doors and a pillar every 2.5 m or so.
v1::OccupancyGrid GenerateFloorWithHall(Random random);

}  // namespace aspire::sim
