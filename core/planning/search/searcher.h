#pragma once

#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"
#include "core/planning/tree/warm_start.h"

namespace aspire {

// Looks for a target whose place is in doubt: grows the belief tree from the previous plan, and
// drives the first action of the best one.
class Searcher {
 public:
  // The navigator must have begun the step. Interrupting it makes the next search start afresh.
  Proposal Plan(const PlanningCall& call, Navigator& navigator);

 private:
  WarmStart warm_start_;
  int interruptions_ = 0;  // The navigator's, when the warm start was made.
};

}  // namespace aspire
