#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Listens to ROS until it has answered the config's questions. Meanwhile it often tells `goes_on`
// what is missing, and if that returns false, it fails with the same words.
absl::StatusOr<RosFacts> SurveyRos(const RobotConfig& config,
                                   const std::function<bool(const std::string&)>& goes_on);

}  // namespace aspire::robot
