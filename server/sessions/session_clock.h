#pragma once

#include <optional>

#include "core/mission/mission.h"
#include "server/scheduling/caller.h"

namespace aspire::server {

// Puts the steps of a session on one timeline, whether they state a time or only an age.
//
// The timeline runs at the rate of the server's monotonic clock, from the newest stated time or,
// until there is one, from Unix time. Stated times are kept as they are, unless steps without one
// came first: then they are all shifted by the one amount that makes the timeline go on unbroken.
class SessionClock {
 public:
  SessionClock(Clock::time_point now, double unix_time_s) : anchor_(now), anchor_s_(unix_time_s) {}

  // Moves the report's times to the timeline. Without `time_is_stated`, report.time_s is not read.
  void Place(Report& report, bool time_is_stated, Clock::time_point arrival);

 private:
  double Read(Clock::time_point instant) const { return anchor_s_ + Seconds(instant - anchor_); }

  Clock::time_point anchor_;
  double anchor_s_;
  std::optional<double> shift_s_;         // Set by the first stated time.
  std::optional<double> last_reading_s_;  // Set by each step without one.
};

}  // namespace aspire::server
