#pragma once

#include <vector>

#include "core/planning/following/rollouts.h"
#include "core/planning/snapshot.h"

namespace aspire::following {

// Where a bystander is expected at the end of each step, and how far off that may be.
struct BystanderWalk {
  PerStep<Point> positions;
  PerStep<float> doubt_m{};
  float presence = 1;  // The chance that they are there, and are not the target.
};

// Bounds the critics' work. More than this many cannot all be near the robot's way.
inline constexpr int kMostBystanderWalks = 8;

// The walks of those who come nearest to the robot or to `target`, the target's expected way.
// Each goes straight on, and slides along any wall that they meet.
void PredictBystanders(const RobotContext& robot, const Snapshot& snapshot, const Horizon& horizon,
                       const PerStep<Point>& target, std::vector<BystanderWalk>& walks);

}  // namespace aspire::following
