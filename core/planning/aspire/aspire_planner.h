#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/information/estimator.h"
#include "core/planning/aspire/pilot.h"
#include "core/planning/aspire/router.h"
#include "core/planning/aspire/script.h"
#include "core/planning/planner.h"

namespace aspire {

// The default planner: the paper's tree, with the parts that the belief calls for.
class AspirePlanner final : public Planner {
 public:
  explicit AspirePlanner(const RobotContext& robot);
  Proposal Plan(const PlanningCall& call) override;

 private:
  Proposal Search(const PlanningCall& call);
  Proposal Track(const PlanningCall& call);
  std::optional<Proposal> GiveWay(const PlanningCall& call);
  void RecordBlockage(const PlanningCall& call, std::span<const Point> waypoints);

  std::unique_ptr<InformationEstimator> estimator_;
  bool tracking_ = false;
  Script script_;
  Pilot pilot_;
  std::vector<Blockage> blockages_;
  std::optional<double> blocked_since_s_;
  std::optional<Point> refuge_;
  double refuge_until_s_ = 0;
};

}  // namespace aspire
