#pragma once

#include "core/common/random.h"
#include "core/planning/following/follow_problem.h"

namespace aspire::following {

// Controls to sample about.
struct Guess {
  Controls controls{};
  int faces_from = kMostSteps;  // As in Perturbations.
};

// Noise about the last plan cannot find another way round a pillar. These simple controllers each
// start a search somewhere else (Trevisan and Alonso-Mora, Biased-MPPI, 2024).

struct Pursuit {
  double distance_share = 1;  // Of the distance to keep.
  double lookahead_radii = 1.5;
  double speed_share = 1;
};

Pursuit RandomPursuit(Random& random);

// Drives along the route to the target, no faster than keeps the distance.
Guess Pursue(const FollowProblem& problem, const Pursuit& pursuit = {});
// Stops, and turns toward the target.
Guess StandAndWatch();
// A short random dash, forward, backward or sideways, and then one of the two above.
Guess Dodge(const FollowProblem& problem, Random& random);

}  // namespace aspire::following
