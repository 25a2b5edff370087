// The local steering laws that take a robot to a point in plain reach.
#pragma once

#include <optional>

#include "core/planning/planner.h"

namespace aspire {

// The clear motion that leaves the least time to reach the aim, if any improves on standing still.
// A holonomic base sets off toward the aim at once, and turns on the way.
std::optional<Velocity> SteerAt(const PlanningCall& call, Point aim);

// The turn on the spot through an angle that is quickest without overshooting.
Velocity TurnThrough(const RobotContext& robot, double angle_rad);

// Whether a car can come round to the aim without stopping.
bool CanSwingTo(const PlanningCall& call, const Pose& pose, Point aim);

// Within this share of its radius, a robot is on a point.
inline constexpr double kOnPointShare = 0.05;

}  // namespace aspire
