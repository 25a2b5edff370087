#pragma once

#include <optional>

#include "core/drive/drive_model.h"
#include "core/safety/surroundings.h"

namespace aspire {

// For a robot inside the margin of a wall or a reported obstacle: a gentle command that leads it
// out, if any does.
std::optional<Velocity> LeadOutOfMargin(const DriveModel& drive, double period_s,
                                        const Surroundings& surroundings, const Pose& pose);

// How far a place is from the nearest free cell. Infinite beyond kDeepestCreepM.
double DepthInside(const Map& map, Point place);

// For a robot whose pose is in a blocked cell of its surroundings' map, as after a jump in
// localisation or a change of map: a slow command that takes it out the short way. Nothing if it is
// too deep, if there is no room outside, or if it could be on either side of a wall. `walls` has
// only what is solid, and `came_from` is where the robot last had a free cell.
std::optional<Velocity> CreepOut(const DriveModel& drive, double period_s,
                                 const Surroundings& surroundings, const Map& walls,
                                 const Pose& pose, std::optional<Point> came_from);

}  // namespace aspire
