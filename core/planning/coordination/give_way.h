#pragma once

#include <optional>

#include "core/planning/frame_watch.h"
#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"

namespace aspire {

// Stands a robot aside for a teammate that cannot get past it. When both are stuck, the one that
// joined later gives way.
class GiveWay {
 public:
  // Nothing unless the robot is giving way. The navigator must have begun the step, and is
  // interrupted when the robot sets off for a refuge.
  std::optional<Proposal> Plan(const PlanningCall& call, Navigator& navigator);

 private:
  FrameWatch frame_;
  std::optional<Point> refuge_;
  double until_s_ = 0;
};

}  // namespace aspire
