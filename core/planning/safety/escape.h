#pragma once

#include <optional>

#include "core/planning/safety/surroundings.h"
#include "core/planning/situation.h"

namespace aspire {

// For a robot inside a wall's margin: a gentle command that leads it out, if any does.
std::optional<Velocity> LeadOutOfMargin(const RobotContext& robot, const Surroundings& surroundings,
                                        const Pose& pose);

}  // namespace aspire
