#pragma once

#include <cstdint>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "server/monitoring/instruments.h"
#include "server/monitoring/log.h"
#include "server/scheduling/caller.h"

namespace aspire::server {

// Refuses work that would take the process beyond its share of memory, so that the sessions that it
// has are not killed with it. Thread-safe.
class MemoryBudget {
 public:
  MemoryBudget(int64_t limit_bytes, Instruments& instruments);

  int64_t limit_bytes() const { return limit_bytes_; }
  int64_t reserved_bytes() const;

  // ResourceExhausted unless `bytes` fit beside what the process holds and what others have
  // reserved. Keep the result until the work has allocated what it needs. Work that keeps a
  // running fleet going may overdraw the limit by a fifth.
  absl::StatusOr<std::shared_ptr<void>> Reserve(int64_t bytes, bool may_overdraw = false);

 private:
  const int64_t limit_bytes_;
  const Counter refusals_;
  ThrottledLog log_;
  mutable std::mutex mutex_;
  int64_t reserved_bytes_ = 0;
  Clock::time_point next_trim_;
};

}  // namespace aspire::server
