#pragma once

#include <optional>

#include "core/drive/drive_model.h"
#include "core/safety/surroundings.h"

namespace aspire {

// For a robot inside a wall's margin: a gentle command that leads it out, if any does.
std::optional<Velocity> LeadOutOfMargin(const DriveModel& drive, double period_s,
                                        const Surroundings& surroundings, const Pose& pose);

}  // namespace aspire
