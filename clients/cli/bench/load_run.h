#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "clients/cli/bench/load.h"
#include "clients/cli/bench/load_calls.h"
#include "clients/cli/bench/load_fleet.h"
#include "clients/cli/bench/load_results.h"

namespace aspire::cli {

struct LoadHooks {
  // Adds what is known of the server to a sample. An error ends the run.
  std::function<absl::Status(LoadSample&)> observe;
  // Called often. Returning false cancels the run.
  std::function<bool(double share_done, const char* doing)> keep_going;
};

// Sends each robot's steps on a fixed schedule, whatever became of the earlier ones, and times
// each from when it was due. So a stall, the server's or the generator's, shows in the latencies.
absl::StatusOr<LoadResults> OfferLoad(const LoadOptions& options, LoadFleet& fleet,
                                      const LoadCalls::Options& route, const LoadHooks& hooks);

}  // namespace aspire::cli
