#pragma once

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/world.h"

namespace aspire::sim {

// Halves the lengths and speeds of IndoorScenario() until the world has room to play it, and
// returns the factor. Where even an eighth has no room, it changes nothing and returns 1.
double ShrinkToFit(const World& world, v1::Scenario& indoor);

}  // namespace aspire::sim
