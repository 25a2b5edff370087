#pragma once

#include <optional>

#include "core/engine/mission_types.h"
#include "server/scheduling/caller.h"

namespace aspire::v1 {
class SavedClock;
}  // namespace aspire::v1

namespace aspire::server {

double UnixTimeS();

// Puts the steps of a session on one timeline, whether they state a time or only an age.
//
// The timeline runs at the rate of the server's monotonic clock, from the newest stated time or,
// until there is one, from Unix time. Stated times are kept as they are, unless steps without one
// came first: then they are all shifted by the one amount that makes the timeline go on unbroken.
//
// When the stated times jump, the engine gives that robot's clock an offset. So while steps with
// only an age are coming, the timeline runs on and ignores the jump. At other times it follows it.
class SessionClock {
 public:
  SessionClock(Clock::time_point now, double unix_time_s) : anchor_(now), anchor_s_(unix_time_s) {}

  // Monotonic clocks do not compare between servers or boots, so Unix time bridges the gap.
  void Save(Clock::time_point now, double unix_time_s, v1::SavedClock& saved) const;
  absl::Status Restore(Clock::time_point now, double unix_time_s, const v1::SavedClock& saved);

  // Moves the report's times to the timeline. Without `time_is_stated`, report.time_s is not read.
  void Place(Report& report, bool time_is_stated, Clock::time_point arrival);
  // Does to a report what Place once did, given the time that it chose.
  absl::Status PlaceAgain(Report& report, double time_s) const;

 private:
  // Whether a step with only an age has come lately.
  bool IsBeingRead(Clock::time_point now) const;
  // Whether the timeline is to run on from this stated time.
  bool Follows(double sent_s, Clock::time_point arrival) const;
  void ShiftControls(Report& report) const;
  double Read(Clock::time_point instant) const { return anchor_s_ + Seconds(instant - anchor_); }

  Clock::time_point anchor_;
  double anchor_s_;
  std::optional<double> shift_s_;         // Set by the first stated time.
  std::optional<double> last_reading_s_;  // Set by each step without one.
};

}  // namespace aspire::server
