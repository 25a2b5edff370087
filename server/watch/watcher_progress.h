#pragma once

#include <cstdint>

namespace aspire::server {

// What a watcher has been sent so far.
struct WatcherProgress {
  uint64_t scene_id = 0;
  uint64_t findings_digest = 0;
  uint64_t state_digest = 0;

  bool operator==(const WatcherProgress&) const = default;
};

}  // namespace aspire::server
