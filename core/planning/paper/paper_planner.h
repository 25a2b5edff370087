#pragma once

#include <memory>

#include "core/information/estimator.h"
#include "core/planning/planner.h"

namespace aspire {

// The paper's tree search, or one of its two baselines, as the options say.
class PaperPlanner final : public Planner {
 public:
  explicit PaperPlanner(const RobotContext& robot);
  Proposal Plan(const PlanningCall& call) override;

 private:
  // They differ in the size of the cells that simplify the particles.
  std::unique_ptr<InformationEstimator> search_estimator_;
  std::unique_ptr<InformationEstimator> tracking_estimator_;
};

}  // namespace aspire
