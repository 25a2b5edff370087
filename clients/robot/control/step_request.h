#pragma once

#include <optional>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// What the robot senses now, as a step without its sequence number or delay. It takes the newest
// frame from `senses`, and pairs it with the pose at the frame's own time. Ages are sent and not
// times, so robots need no common clock. Nothing while the pose is stale.
std::optional<v1::StepRequest> MakeStepRequest(const RobotConfig& config, Senses& senses,
                                               double now_s);

}  // namespace aspire::robot
