#pragma once

#include <optional>

#include "clients/robot/check/finding.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Plans one step in a session of its own, so that the server judges the whole file.
Finding CheckServer(const RobotConfig& config, const std::optional<Pose>& pose,
                    const v1::OccupancyGrid* live_map = nullptr);

}  // namespace aspire::robot
