#pragma once

// About how much memory a request will take while it is carried out, judged before it is.

#include <cstdint>

#include "aspire/v1/planner.pb.h"
#include "core/map/map.h"
#include "core/safety/robot_spec.h"

namespace aspire::server {

inline constexpr int64_t kRobotBytes = 256 << 10;  // Without its roadmap.

// The most that the roadmap of a robot of this size takes, with its cached routes.
int64_t RoadmapBytes(const Map& map, const RobotSpec& spec);

// The request need not be valid.
int64_t SessionBytes(const v1::CreateSessionRequest& request);

}  // namespace aspire::server
