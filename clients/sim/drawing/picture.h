#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "clients/sim/episode.h"

namespace aspire::sim {

// A PNG of a run: the map as its image lies, the trails, the first sighting, a legend, a scale, and
// a timeline of the estimate's error.
absl::StatusOr<std::string> DrawRun(const Stage& stage, const Outcome& outcome,
                                    const std::string& title);

}  // namespace aspire::sim
