#pragma once

#include <span>

#include "core/mapping/saved_map_memory.h"
#include "core/sensing/scan.h"

namespace aspire {

// The scan that a list of obstacles amounts to, from the robot's centre. A list does not say where
// its sensor looked. So a direction without a point is clear only as far, and as wide, as this
// robot has ever listed one, which `history` keeps. A point is `point_m` wide.
Scan ScanOfPoints(const Pose& robot, std::span<const Point> points, double point_m,
                  RangeHistory& history);

}  // namespace aspire
