#pragma once

#include <memory>

#include "core/information/estimator.h"
#include "core/planning/coordination/give_way.h"
#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"
#include "core/planning/search/searcher.h"
#include "core/planning/tree/warm_start.h"

namespace aspire {

// The default planner: it searches or follows, as the belief calls for.
class AspirePlanner final : public Planner {
 public:
  explicit AspirePlanner(const RobotContext& robot);
  Proposal Plan(const PlanningCall& call) override;

 private:
  Proposal Track(const PlanningCall& call);

  Navigator navigator_;
  GiveWay give_way_;
  Searcher searcher_;
  bool tracking_ = false;
  std::unique_ptr<InformationEstimator> estimator_;
  WarmStart warm_start_;
  int interruptions_ = 0;  // The navigator's, when the warm start was made.
};

}  // namespace aspire
