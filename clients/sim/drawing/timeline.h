#pragma once

#include "clients/sim/drawing/canvas.h"
#include "clients/sim/scoring/outcome.h"

namespace aspire::sim {

// The error on a logarithmic scale, over a strip that shows when the target was in view. `foot` is
// the plot's lower left corner, and its labels lie outside it.
void PaintTimeline(const Outcome& outcome, double tick_s, Point foot, Point size, Canvas& canvas);

}  // namespace aspire::sim
