#pragma once

#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Tests each part that the file names, and prints what it found and how to mend what failed.
// Nothing is written to the base, and the file's session is not touched. Returns the exit status.
int CheckRobot(const RobotConfig& config, bool json);

// In its place, where ROS has not answered RobotConfig::questions.
int ReportUnanswered(const std::string& problem, bool json);

}  // namespace aspire::robot
