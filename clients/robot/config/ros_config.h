#pragma once

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

// Checks `rosbridge`, and gives every topic its default and its full name.
void ConfigureRos(RobotConfig& config, Rules& rules);

// For a config that has its map.
void WarnOfTurnedMap(RobotConfig& config);

}  // namespace aspire::robot
