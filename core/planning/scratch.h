#pragma once

#include <vector>

#include "core/planning/aspire/goal_ranker.h"
#include "core/planning/aspire/manoeuvre.h"
#include "core/planning/aspire/router.h"
#include "core/planning/tree/belief_tree.h"
#include "core/planning/tree/forecast.h"
#include "core/planning/tree/lookout.h"

namespace aspire {

// Memory that planners use within one call, and that any planner may use next.
struct PlannerScratch {
  Forecast forecast;
  Lookout lookout;
  BeliefTree tree;
  Router router;
  GoalRanker goals;
  ManoeuvreSearch manoeuvres;
  std::vector<float> root_weights;
  std::vector<float> unshared;  // By slice and particle: the share that teammates will not see.
  std::vector<Point> means;     // By slice.
};

}  // namespace aspire
