#pragma once

#include "aspire/v1/robot.pb.h"
#include "clients/robot/check/finding.h"

namespace aspire::robot {

// Whether a node takes a ROS base's commands, in the type that would be sent. It asks rosapi, and
// publishes nothing.
Finding CheckListener(const v1::RobotFile& file);

}  // namespace aspire::robot
