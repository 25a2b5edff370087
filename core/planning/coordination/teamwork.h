// How a robot's plan takes account of its teammates' latest plans. Each robot plans in its own time
// given the others', which is sequential greedy assignment, repeated without end.
#pragma once

#include <span>
#include <vector>

#include "core/planning/planner.h"

namespace aspire {

// For a search: lowers the weight of each particle by how surely and how soon a teammate will see
// it. The call's forecast and visibility must be ready, here and below.
void LeaveToTeammates(const PlanningCall& call, double patience_s, std::span<float> weights);

// For tracking: by slice and particle, the share of a view's worth that teammates leave.
void FindUnshared(const PlanningCall& call, std::vector<float>& unshared);

// Where a teammate's plan has it, this long after the robot's command starts.
Point ExpectedPosition(const Teammate& teammate, double time_s);

}  // namespace aspire
