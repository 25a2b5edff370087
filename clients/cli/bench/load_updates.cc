#include "clients/cli/bench/load_updates.h"

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "clients/sim/world/layers.h"
#include "clients/sim/world/outlines.h"
#include "core/common/random.h"
#include "core/map/occupancy_grid.h"

namespace aspire::cli {

MapUpdater::MapUpdater(const client::Client& server, const std::string& session_id,
                       v1::OccupancyGrid map, double period_s, uint64_t seed)
    : server_(server) {
  request_.set_session_id(session_id);
  *request_.mutable_map() = std::move(map);
  thread_ = std::jthread(
      [this, period_s, seed](const std::stop_token& stop) { Run(stop, period_s, seed); });
}

UpdateTally MapUpdater::Finish() {
  thread_.request_stop();
  thread_.join();
  return tally_;
}

void MapUpdater::Run(const std::stop_token& stop, double period_s, uint64_t seed) {
  using Clock = std::chrono::steady_clock;
  constexpr Point kBoxM{1, 1};
  v1::OccupancyGrid& map = *request_.mutable_map();
  const std::string bare = map.cells();
  Random random(seed);
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never_notified;
  const auto start = Clock::now();
  for (int count = 1; !stop.stop_requested(); ++count) {
    const Polygon box = sim::Rectangle({random.Uniform(0, map.width() * map.resolution_m()),
                                        random.Uniform(0, map.height() * map.resolution_m()), 0},
                                       kBoxM);
    map.set_cells(bare);
    sim::PaintPolygons({&box, 1}, 0, OccupancyGrid::kOccupied, map);
    const auto sent = Clock::now();
    const absl::Status status = server_.UpdateMap(request_).status();
    if (status.ok()) tally_.latency.Add(client::Seconds(Clock::now() - sent).count());
    tally_.failed += !status.ok();
    tally_.first_failure.Update(status);
    const auto due = std::chrono::duration_cast<Clock::duration>(client::Seconds(count * period_s));
    never_notified.wait_until(lock, stop, start + due, [] { return false; });
  }
}

}  // namespace aspire::cli
