#pragma once

#include <optional>

#include "core/planning/planner.h"

namespace aspire {

// Steering for a base that turns on the spot, but takes longer than a period or two to speed up or
// to stop. It plays out a few ways of pursuing the aim within the acceleration limits, and gives
// the first command of the quickest that the safety check would pass all along. Nothing for another
// base, or if none does.
std::optional<Velocity> Pursue(const PlanningCall& call, Point aim);

}  // namespace aspire
