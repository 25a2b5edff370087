#pragma once

#include <optional>
#include <vector>

#include "core/planning/frame_watch.h"
#include "core/planning/navigation/route_follower.h"
#include "core/planning/navigation/router.h"
#include "core/planning/planner.h"

namespace aspire {

// Takes one robot to a place: by the roadmap, with manoeuvres where steering will not do, and round
// the places that it has lately failed to get past.
class Navigator {
 public:
  // Readies the call's router and aiming. Call it at the start of every step, before any planning.
  void BeginStep(const PlanningCall& call);

  // One step toward a goal, with the route as the path. The proposal is `blocked` if there is no
  // way on; later routes then avoid the place. A manoeuvre under way is finished first.
  Proposal DriveTo(const PlanningCall& call, Point goal, Arrival arrival);
  // The same, but nothing if there is no way on, and no blockage is recorded.
  std::optional<Proposal> TryDriveTo(const PlanningCall& call, Point goal, Arrival arrival);

  // The next command of a manoeuvre under way, if there is one.
  std::optional<Velocity> ContinueManoeuvre(const PlanningCall& call) {
    return route_follower_.Continue(call);
  }
  // Drops any manoeuvre, when the robot turns to another task.
  void Interrupt();

  // Rises with each interruption and each new blockage, either of which makes earlier plans stale.
  int interruptions() const { return interruptions_; }
  // Whether the robot was blocked in its last step, and is waiting for a teammate to give way.
  bool is_waiting() const { return waiting_since_s_.has_value(); }

 private:
  void RecordBlockage(const PlanningCall& call, Point goal);

  FrameWatch frame_;
  RouteFollower route_follower_;
  std::vector<Blockage> blockages_;
  std::optional<double> waiting_since_s_;
  double blocked_s_ = 0;  // Lately: it fades while the robot gets on.
  bool was_blocked_ = false;
  int interruptions_ = 0;
};

// How long a robot waits for a teammate to give way before it looks for another route.
inline constexpr double kWaitForTeammateS = 4;

// Softens a jump in velocity, unless the softer command would hit something.
Velocity Smoothed(const PlanningCall& call, Velocity wanted);

}  // namespace aspire
