#pragma once

#include <vector>

#include "core/planning/frame_watch.h"
#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"
#include "core/planning/search/candidates.h"
#include "core/planning/search/patrol.h"
#include "core/planning/search/shut_doors.h"
#include "core/planning/tree/warm_start.h"

namespace aspire {

// Looks for a target whose place is in doubt. In order of precedence it turns a camera on what the
// laser has shown, tries a shut door again, patrols with the laser, or grows the belief tree from
// the previous plan and drives the first action of the best one.
class Searcher {
 public:
  // The navigator must have begun the step. Interrupting it makes the next search start afresh.
  Proposal Plan(const PlanningCall& call, Navigator& navigator);

 private:
  struct Footprint {
    Point node;
    double first_s;
  };

  void FollowFrame(const Map& map);
  // The snapshot, or a copy without the belief beyond frontiers that the robot has been to in vain.
  const Snapshot& WithoutSpentFrontiers(const PlanningCall& call);
  Proposal Search(const PlanningCall& call, Navigator& navigator);
  Proposal GrowTree(const PlanningCall& call, Navigator& navigator, bool has_route);

  FrameWatch frame_;
  Candidates candidates_;
  ShutDoors doors_;
  Patrol patrol_;
  std::vector<Footprint> trail_;
  WarmStart warm_start_;
  int interruptions_ = 0;  // The navigator's, when the warm start was made.
};

}  // namespace aspire
