#pragma once

#include <optional>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// What the robot senses now, as a step without its sequence number or delay. It takes each
// detector's newest reading from `senses`, and pairs it with the pose at the reading's own time.
// Ages are sent and not times, so robots need no common clock. `joined` is the robot as the server
// knows it, and gives the mounts. Nothing while the pose is stale.
std::optional<v1::StepRequest> MakeStepRequest(const RobotConfig& config,
                                               const v1::AddRobotRequest& joined, Senses& senses,
                                               double now_s);

}  // namespace aspire::robot
