#pragma once

// The parts of a run's picture that are neither robots nor the target.

#include "clients/sim/drawing/canvas.h"
#include "clients/sim/drawing/viewport.h"
#include "clients/sim/scoring/outcome.h"

namespace aspire::sim {

// The place as it really is: the map's cells, what has gone from it, obstacles and doors.
void PaintPlace(const Stage& stage, const Viewport& view, Canvas& canvas);

// Bystanders with their last few seconds, ghosts, and where the estimate was on one of them.
void PaintOthers(const Stage& stage, const Outcome& outcome, const Viewport& view, Canvas& canvas);

}  // namespace aspire::sim
