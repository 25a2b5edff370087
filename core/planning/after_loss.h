#pragma once

#include <memory>
#include <utility>

#include "core/planning/planner.h"

namespace aspire {

// Binds any planner to what FollowOptions say about a lost target. It holds the robot still, or
// shows the planner only the belief inside the search area.
class AfterLossPlanner final : public Planner {
 public:
  explicit AfterLossPlanner(std::unique_ptr<Planner> planner) : planner_(std::move(planner)) {}
  Proposal Plan(const PlanningCall& call) override;

 private:
  Proposal SearchWithinArea(const PlanningCall& call);

  std::unique_ptr<Planner> planner_;
  bool area_is_clear_ = false;
};

}  // namespace aspire
