#include "core/planning/planner.h"

#include "core/planning/after_loss.h"
#include "core/planning/aspire_planner.h"
#include "core/planning/paper/paper_planner.h"

namespace aspire {

std::unique_ptr<Planner> MakePlanner(const RobotContext& robot) {
  if (robot.options.algorithm == Algorithm::kAspire)
    return std::make_unique<AfterLossPlanner>(std::make_unique<AspirePlanner>());
  return std::make_unique<AfterLossPlanner>(std::make_unique<PaperPlanner>(robot));
}

}  // namespace aspire
