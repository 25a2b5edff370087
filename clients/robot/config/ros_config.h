#pragma once

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

// ROS_DOMAIN_ID, or 0 if that is unset.
absl::StatusOr<int> DomainFromEnvironment();

// Chooses the transport, and gives every frame and topic its default and its full name.
void ConfigureRos(RobotConfig& config, const Overrides& overrides, Rules& rules);

// For a config that has its map.
void WarnOfTurnedMap(RobotConfig& config);

}  // namespace aspire::robot
