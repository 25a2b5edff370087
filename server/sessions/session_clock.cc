#include "server/sessions/session_clock.h"

#include <algorithm>
#include <cmath>

#include "aspire/v1/archive.pb.h"

namespace aspire::server {
namespace {

// A stated time this far from the timeline is a clock's jump or a stray, as it is to the engine.
constexpr double kJumpS = 30;
// The most that a slow link may set the timeline back. Steps with only an age stand still
// meanwhile.
constexpr double kLongestSetbackS = 1;

// Stated times and their shift can add up to less than this.
absl::Status CheckSavedTime(double time_s) {
  return std::abs(time_s) <= 5e11 ? absl::OkStatus()
                                  : absl::DataLossError("a time is out of range");
}

}  // namespace

double UnixTimeS() { return Seconds(std::chrono::system_clock::now().time_since_epoch()); }

void SessionClock::Save(Clock::time_point now, double unix_time_s, v1::SavedClock& saved) const {
  saved.set_ahead_of_unix_s(Read(now) - unix_time_s);
  if (shift_s_) saved.set_shift_s(*shift_s_);
  if (last_reading_s_) saved.set_last_reading_s(*last_reading_s_);
}

absl::Status SessionClock::Restore(Clock::time_point now, double unix_time_s,
                                   const v1::SavedClock& saved) {
  for (const double time_s : {saved.ahead_of_unix_s(), saved.shift_s(), saved.last_reading_s()}) {
    if (absl::Status error = CheckSavedTime(time_s); !error.ok()) return error;
  }
  *this = SessionClock(now, unix_time_s + saved.ahead_of_unix_s());
  if (saved.has_shift_s()) shift_s_ = saved.shift_s();
  if (saved.has_last_reading_s()) {
    last_reading_s_ = saved.last_reading_s();
    // If this server's clock is behind, time would stand still until it had caught up.
    anchor_s_ = std::max(anchor_s_, *last_reading_s_);
  }
  return absl::OkStatus();
}

void SessionClock::Place(Report& report, bool time_is_stated, Clock::time_point arrival) {
  if (time_is_stated) {
    const bool first = !shift_s_;
    const double sent_s = report.time_s + report.frame_age_s;
    const double shift_s = shift_s_.value_or(last_reading_s_ ? Read(arrival) - sent_s : 0);
    shift_s_ = shift_s;
    report.time_s += shift_s;
    if (first || Follows(sent_s + shift_s, arrival)) {
      if (!IsBeingRead(arrival)) last_reading_s_.reset();
      anchor_ = arrival;
      anchor_s_ = sent_s + shift_s;
    }
  } else {
    // A slow link sets the anchor back a little, which must not reorder a robot's own steps.
    const double now_s = std::max(Read(arrival), last_reading_s_.value_or(-kInfinity));
    last_reading_s_ = now_s;
    report.time_s = now_s - report.frame_age_s;
  }
  ShiftControls(report);
}

bool SessionClock::IsBeingRead(Clock::time_point now) const {
  return last_reading_s_ && Read(now) - *last_reading_s_ < kJumpS;
}

bool SessionClock::Follows(double sent_s, Clock::time_point arrival) const {
  // A request that was overtaken says nothing new about the time.
  const bool newest = sent_s > anchor_s_;
  if (!IsBeingRead(arrival)) return newest || sent_s < anchor_s_ - kJumpS;
  return newest && sent_s >= *last_reading_s_ - kLongestSetbackS &&
         sent_s <= Read(arrival) + kJumpS;
}

absl::Status SessionClock::PlaceAgain(Report& report, double time_s) const {
  report.time_s = time_s;
  ShiftControls(report);
  return CheckSavedTime(time_s);
}

void SessionClock::ShiftControls(Report& report) const {
  for (TargetControl& control : report.target_controls) {
    control.start_time_s += shift_s_.value_or(0);
  }
}

}  // namespace aspire::server
