#pragma once

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

Transform BaseFromMount(const v1::RobotFile::Mount& mount);

// Checks `detections`, loads the calibration, and makes sure that robot.sensor is a view that the
// mounted camera covers.
void ConfigureDetections(RobotConfig& config, const Overrides& overrides, Rules& rules);

}  // namespace aspire::robot
