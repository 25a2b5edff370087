#pragma once

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

// Checks each source of detections, loads its calibration, and gives `robot` the sensors that the
// sources really are.
void ConfigureDetections(RobotConfig& config, const Overrides& overrides, Rules& rules);

}  // namespace aspire::robot
