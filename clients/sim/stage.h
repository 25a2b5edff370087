#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/walk.h"
#include "clients/sim/world/world.h"

namespace aspire::sim {

// A scenario with nothing left open, ready to be played any number of times.
struct Stage {
  std::shared_ptr<const World> world;
  // It has a duration, a mean for every prior component, and an entry with an id and a pose for
  // every robot.
  v1::Scenario scenario;
  Walk walk;
};

// Draws what the scenario leaves open from its seed. The walk, the prior and the first robot's
// start do not depend on how many like robots there are.
absl::StatusOr<Stage> SetStage(std::shared_ptr<const World> world, v1::Scenario scenario);

}  // namespace aspire::sim
