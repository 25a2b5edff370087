#pragma once

#include <algorithm>
#include <mutex>

#include "server/scheduling/caller.h"

namespace aspire::server {

// Allows `per_second` units a second, in bursts of up to one second's worth. Thread-safe.
class RateMeter {
 public:
  bool TryTake(double per_second, Clock::time_point now, double units = 1) {
    const std::lock_guard lock(mutex_);
    const Clock::time_point next = std::max(paid_until_, now) + Span(units / per_second);
    if (next - now > std::chrono::seconds(1)) return false;
    paid_until_ = next;
    return true;
  }

 private:
  std::mutex mutex_;
  Clock::time_point paid_until_;
};

}  // namespace aspire::server
