#pragma once

#include "core/planning/coordination/give_way.h"
#include "core/planning/following/follower.h"
#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"
#include "core/planning/search/searcher.h"

namespace aspire {

// The default planner: it follows while the mode is tracking, and searches otherwise.
class AspirePlanner final : public Planner {
 public:
  Proposal Plan(const PlanningCall& call) override;

 private:
  Navigator navigator_;
  GiveWay give_way_;
  Searcher searcher_;
  Follower follower_;
  bool tracking_ = false;
};

}  // namespace aspire
