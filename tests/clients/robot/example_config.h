#pragma once

#include "clients/robot/config/robot_config.h"
#include "tests/clients/robot/support.h"

namespace aspire::robot {

// One of examples/lab's robot files, after some edits.
inline absl::StatusOr<RobotConfig> LoadExample(const std::string& name, const Edits& edits = {}) {
  return LoadRobotConfig(LabFolder(ASPIRE_SOURCE_DIR).Edit(name, edits));
}

}  // namespace aspire::robot
