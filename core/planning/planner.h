#pragma once

#include <memory>

#include "core/common/random.h"
#include "core/planning/budget_meter.h"
#include "core/planning/snapshot.h"
#include "core/safety/surroundings.h"

namespace aspire {

struct PlannerScratch;

// Everything that one call to a planner works with.
struct PlanningCall {
  const RobotContext& robot;
  const Snapshot& snapshot;
  const Surroundings& surroundings;
  BudgetMeter& meter;
  PlannerScratch& scratch;
  Random& random;
};

// Proposes commands for one robot, and may remember its earlier plans.
class Planner {
 public:
  virtual ~Planner() = default;
  virtual Proposal Plan(const PlanningCall& call) = 0;
};

std::unique_ptr<Planner> MakePlanner(const RobotContext& robot);

}  // namespace aspire
