#pragma once

#include "aspire/v1/planner.pb.h"
#include "core/common/pose.h"

namespace aspire::sim {

// The command with its speeds and its turning radius brought within the robot's limits.
Velocity WithinSpeedLimits(Velocity command, const v1::Kinematics& limits);

bool BreaksSpeedLimits(Velocity command, const v1::Kinematics& limits);
bool BreaksAccelerationLimits(Velocity from, Velocity to, double period_s,
                              const v1::Kinematics& limits);

// The velocity after braking as hard as the limits allow, on the same arc.
Velocity AfterBraking(Velocity velocity, double duration_s, const v1::Kinematics& limits);

// The velocity after closing on a command as a first-order lag, within the limits.
Velocity AfterResponding(Velocity velocity, Velocity command, double duration_s,
                         double response_time_s, const v1::Kinematics& limits);

}  // namespace aspire::sim
