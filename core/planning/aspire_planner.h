#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/information/estimator.h"
#include "core/planning/navigation/route_follower.h"
#include "core/planning/navigation/router.h"
#include "core/planning/planner.h"
#include "core/planning/tree/warm_start.h"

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
  WarmStart script_;
  RouteFollower route_follower_;
  std::vector<Blockage> blockages_;
  std::optional<double> blocked_since_s_;
  std::optional<Point> refuge_;
  double refuge_until_s_ = 0;
};

}  // namespace aspire
