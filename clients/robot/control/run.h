#pragma once

#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

struct RunOptions {
  bool dry_run = false;
  bool resume_pose = false;
  bool json = false;
};

// Runs the robot until a signal ends it. Returns the exit status.
int RunRobot(RobotConfig config, const RunOptions& options);

}  // namespace aspire::robot
