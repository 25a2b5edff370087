#pragma once

#include <vector>

#include "core/planning/following/follower.h"
#include "core/planning/navigation/aiming.h"
#include "core/planning/navigation/manoeuvre.h"
#include "core/planning/navigation/router.h"
#include "core/planning/search/goal_ranker.h"
#include "core/planning/tree/belief_tree.h"
#include "core/planning/tree/forecast.h"
#include "core/planning/tree/visibility.h"

namespace aspire {

// Memory that planners use within one call, and that any planner may use next.
struct PlannerScratch {
  Snapshot confined;                  // With only the belief inside the search area.
  Snapshot explorable;                // Without the belief beyond spent frontiers.
  std::vector<bool> spent_frontiers;  // By node.
  Forecast forecast;
  Visibility visibility;
  BeliefTree tree;
  Router router;
  Aiming aiming;
  GoalRanker goals;
  ManoeuvreSearch manoeuvres;
  std::vector<float> root_weights;
  std::vector<float> unshared;  // By slice and particle: the share that teammates will not see.
  FollowerScratch follower;
};

}  // namespace aspire
