#include "server/sessions/session_clock.h"

#include <algorithm>

namespace aspire::server {

void SessionClock::Place(Report& report, bool time_is_stated, Clock::time_point arrival) {
  if (time_is_stated) {
    const bool first = !shift_s_;
    const double sent_s = report.time_s + report.frame_age_s;
    const double shift_s = shift_s_.value_or(last_reading_s_ ? Read(arrival) - sent_s : 0);
    shift_s_ = shift_s;
    report.time_s += shift_s;
    // A request that was overtaken says nothing new about the time.
    if (first || sent_s + shift_s > anchor_s_) {
      anchor_ = arrival;
      anchor_s_ = sent_s + shift_s;
    }
  } else {
    // A slow link sets the anchor back a little, which must not reorder a robot's own steps.
    const double now_s = std::max(Read(arrival), last_reading_s_.value_or(-kInfinity));
    last_reading_s_ = now_s;
    report.time_s = now_s - report.frame_age_s;
  }
  for (TargetControl& control : report.target_controls) {
    control.start_time_s += shift_s_.value_or(0);
  }
}

}  // namespace aspire::server
