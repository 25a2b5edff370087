#pragma once

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

// Checks where the map and its layers come from. Call it once the laser is configured.
void ConfigureMap(RobotConfig& config, Rules& rules);

// Reads them into `session`, and labels that.
absl::Status LoadMaps(RobotConfig& config, const client::YamlSource& source);

}  // namespace aspire::robot
