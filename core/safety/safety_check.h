// The last word on every command, independent of the planner that proposed it. It is no certified
// safety function: it knows only what the map and the robots report.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/planning/snapshot.h"
#include "core/safety/surroundings.h"

namespace aspire {

// Where one hypothesis has the target as a command starts, and one control period later.
struct TargetStride {
  Point from;
  Point to;
};

struct SafetyInput {
  const RobotContext& robot;
  const Surroundings& surroundings;
  // Every pose where the command might start, given the link's delay. The first is the likeliest.
  std::span<const Pose> starts;
  Velocity velocity;
  std::span<const TargetStride> target;  // Equally likely.
};

// The wanted command, brought within the robot's limits, and slowed until it can be held for a
// control period and then braked without touching anything. Failing that, a stop with the reason.
// Fills the command, its validity and the stop fields.
Decision MakeSafe(const SafetyInput& input, Velocity wanted);

// A stop for something in the way: an obstacle, a teammate or the target.
Decision StopFor(const RobotSpec& spec, StopReason reason);

// For how long, at constant velocity, a command sweeps as far as it does when held and then braked.
double SweepTime(const Kinematics& limits, Velocity command, double held_s);

}  // namespace aspire
