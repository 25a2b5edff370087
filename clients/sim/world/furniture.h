#pragma once

// Draws how a place differs from its map.

#include <vector>

#include "clients/sim/world/world.h"
#include "core/common/random.h"

namespace aspire::sim {

// Frees the cells of up to `count` small things that stand apart from the walls.
void RemoveFurniture(int count, Random random, v1::OccupancyGrid& grid);

// The scenario's added boxes. Each leaves a way round it, and stays off the places that the
// scenario names.
std::vector<Polygon> DrawFurniture(const World& world, const v1::Scenario& scenario, Random random);

}  // namespace aspire::sim
