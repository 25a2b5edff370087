// From a snapshot to a command: the stops that come before planning, and the check that comes
// after.
#pragma once

#include <optional>

#include "core/engine/snapshot_builder.h"
#include "core/engine/world.h"

namespace aspire {

// A stop, if the robot must not move whatever a planner would say.
std::optional<Decision> StopIfHeld(const World& world, const Robot& robot);

// Needs no lock. Nothing if the robot is inside a wall, a zone or their margin, and cannot be led
// out.
std::optional<Proposal> Propose(Robot& robot, const SnapshotBuilder& builder, const Budget& budget,
                                PlannerScratch& scratch);

// What the safety check makes of a proposal, given the builder's surroundings.
Decision CheckProposal(const Robot& robot, const SnapshotBuilder& builder,
                       const std::optional<Proposal>& proposal);

}  // namespace aspire
