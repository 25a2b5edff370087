#pragma once

// About how much memory a request will take while it is carried out, judged before it is.

#include <cstdint>

#include "aspire/v1/planner.pb.h"
#include "core/engine/validation/input_limits.h"
#include "core/map/map.h"
#include "core/safety/robot_spec.h"

namespace aspire::server {

// The longest scan: as it is sent, as it is read, and as obstacles.
inline constexpr int64_t kScanBytes = limits::kScanRays * (2 * sizeof(float) + sizeof(Point));
inline constexpr int64_t kRobotBytes = (256 << 10) + kScanBytes;  // Without its roadmap.

// The most that the roadmap of a robot of this size takes, with its cached routes.
int64_t RoadmapBytes(const Map& map, const RobotSpec& spec);

// By its width and height. One that is too large counts as none, since it is about to be refused.
int64_t StatedCells(const v1::OccupancyGrid& grid);

// For the next version of the map, beside the current one. The update may be empty, or packed.
int64_t MapChangeBytes(const v1::UpdateMapRequest& update, const Map& current);

// The request need not be valid.
int64_t SessionBytes(const v1::CreateSessionRequest& request);

}  // namespace aspire::server
