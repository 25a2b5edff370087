#pragma once

// The public interface of aspire::core: the filter and the planner in your own process, with no
// network and no files. Start from aspire::Mission.
//
// Later releases keep Mission, the plain types that it takes and returns, and the functions
// Advance, BearingTo and Distance. Structs may gain members at their ends, and enums may gain
// values. The headers below may move, so include only this one.

#include "core/engine/mission.h"
