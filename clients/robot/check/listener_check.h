#pragma once

#include "clients/robot/check/finding.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Whether a node takes a ROS base's commands, in the type that would be sent. It publishes
// nothing.
Finding CheckListener(const RobotConfig& config);

}  // namespace aspire::robot
