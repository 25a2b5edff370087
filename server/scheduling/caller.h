#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <string>

#include "absl/status/statusor.h"

namespace aspire::server {

using Clock = std::chrono::steady_clock;

inline double Seconds(Clock::duration span) { return std::chrono::duration<double>(span).count(); }

inline Clock::duration Span(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

// The client that waits for an answer.
struct Caller {
  Clock::time_point arrival;
  Clock::time_point deadline = Clock::time_point::max();
  std::atomic<bool> gone = false;  // It cancelled, timed out or lost its connection.
  std::string identity;            // The name on its token, for the log.
};

// Called exactly once, from any thread. The request and its Caller are valid until then.
template <typename Response>
using Reply = std::function<void(const absl::StatusOr<Response>&)>;

}  // namespace aspire::server
