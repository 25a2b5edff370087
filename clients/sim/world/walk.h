#pragma once

#include <algorithm>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/world.h"
#include "core/common/random.h"

namespace aspire::sim {

// The target's whole true motion, in the map frame: a unicycle that holds each control for a tick.
struct Walk {
  double tick_s = 0;
  std::vector<Pose> poses;  // At the start of each tick.
  std::vector<Velocity> controls;

  int TickAt(double time_s) const {
    return std::min(static_cast<int>(time_s / tick_s + 1e-9), static_cast<int>(poses.size()) - 1);
  }
  Pose At(double time_s) const {
    const int tick = TickAt(time_s);
    return Advance(poses[tick], controls[tick], time_s - tick * tick_s);
  }
};

// The walk's tick may be shorter than `tick_s`. A longer walk from the same seed begins with the
// shorter one. InvalidArgument if the start or a waypoint is out of the target's reach.
absl::StatusOr<Walk> PlanWalk(const World& world, const v1::Scenario& scenario, double tick_s,
                              double duration_s, Random random);

}  // namespace aspire::sim
