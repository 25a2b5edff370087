#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "clients/cpp/connection/client.h"
#include "clients/sim/scoring/outcome.h"
#include "clients/sim/stage.h"

namespace aspire::sim {

struct EpisodeOptions {
  // Trials of one stage differ in the cameras' and links' luck, and in the planner's seed.
  uint64_t trial = 0;
  // Called with each sample. Returning false cancels the run.
  std::function<bool(const Sample& sample, const std::optional<Sighting>& sighting)> on_sample;
  // Called before each event with its simulated time. It may sleep, to set a pace.
  std::function<void(double time_s)> wait_for;
  // Sends the target's pose to the live view, by a call that the planner cannot read.
  bool show_true_target = false;
};

// Plays the stage in simulated time, in a session of its own that it then deletes. The planner is
// sent only what real robots would know.
absl::StatusOr<Outcome> RunEpisode(const client::Client& server, const Stage& stage,
                                   const EpisodeOptions& options = {});

}  // namespace aspire::sim
