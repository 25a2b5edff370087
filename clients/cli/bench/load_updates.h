#pragma once

#include <string>
#include <thread>

#include "clients/cli/bench/load_results.h"
#include "clients/cpp/connection/client.h"

namespace aspire::cli {

// Replaces a session's whole map on a schedule, from a thread of its own, as a SLAM system would.
// Each map differs from the last by one box that has moved. An update that is due while the last is
// unanswered waits for it.
class MapUpdater {
 public:
  // The first is sent at once. `server` must outlive this.
  MapUpdater(const client::Client& server, const std::string& session_id, v1::OccupancyGrid map,
             double period_s, uint64_t seed);

  // Waits for the update that is under way.
  UpdateTally Finish();

 private:
  void Run(const std::stop_token& stop, double period_s, uint64_t seed);

  const client::Client& server_;
  v1::UpdateMapRequest request_;
  UpdateTally tally_;
  std::jthread thread_;
};

}  // namespace aspire::cli
