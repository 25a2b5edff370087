// Sensors' mounts, from the file or from TF.
#pragma once

#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

Transform BaseFromMount(const v1::RobotFile::Mount& mount);
v1::RobotFile::Mount ToMount(const Transform& base_from_body);

// Cameras' drivers stamp their messages with an optical frame (z out of the lens) or with the
// body's (x out). This gives the body's in either case.
Transform BaseFromCameraBody(const RosMount& mount);

// Null, with the question added to the config's, while `facts` has no answer.
const RosMount* AskForMount(RosQuestion question, const RosFacts& facts, RobotConfig& config);

}  // namespace aspire::robot
