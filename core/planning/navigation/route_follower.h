#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/planning/navigation/manoeuvre.h"
#include "core/planning/planner.h"

namespace aspire {

// What counts as having got to a goal.
enum class Arrival {
  kOnTheSpot,  // The robot stands on it.
  kInView,     // A sensor has it well within view.
};

// Turns a route into commands that the robot can hold and that hit nothing. It steers at the
// furthest waypoint in plain reach, and searches for a manoeuvre when that makes no progress.
class RouteFollower {
 public:
  // `waypoints` ends with the goal. Nothing if no way on was found.
  std::optional<Velocity> Drive(const PlanningCall& call, std::span<const Point> waypoints,
                                Arrival arrival);

  // The next command of a manoeuvre under way, which is not given up for a better plan.
  std::optional<Velocity> Continue(const PlanningCall& call) {
    return ContinueManoeuvre(call, legs_);
  }
  void Abandon() { legs_.clear(); }

 private:
  // Nothing if the robot must drive on before it can see the goal.
  std::optional<Velocity> TurnToLook(const PlanningCall& call, Point goal);
  std::optional<Velocity> StartManoeuvre(const PlanningCall& call, std::span<const Point> waypoints,
                                         Arrival arrival);

  std::vector<Leg> legs_;
};

}  // namespace aspire
