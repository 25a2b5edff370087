// The last word on every command, independent of the planner that proposed it. It is no certified
// safety function: it knows only what the map and the robots report.
#pragma once

#include <span>

#include "core/drive/drive_model.h"
#include "core/safety/contact.h"
#include "core/safety/safe_command.h"
#include "core/safety/surroundings.h"

namespace aspire {

struct SafetyInput {
  const DriveModel& drive;
  double period_s = 0;  // Until the next command is due.
  double grace_s = 0;   // How much longer this one may stay valid.
  const Surroundings& surroundings;
  // Every pose where the command might start, given the link's delay. The first is the likeliest.
  std::span<const Pose> starts;
  Velocity velocity;
  PersonForecast target;
  std::span<const PersonForecast> bystanders;
  double since_sighting_s = kInfinity;  // Of the target.
};

// The wanted command, brought within the robot's limits, and slowed until it can be held for as
// long as it is valid and then braked without touching anything. Failing that, a stop with the
// reason.
SafeCommand MakeSafe(const SafetyInput& input, Velocity wanted);

// A stop for something in the way: an obstacle, a teammate, the target or a bystander.
SafeCommand StopFor(StopReason reason, double period_s);

}  // namespace aspire
