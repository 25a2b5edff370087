#include "clients/robot/ros/ros_clock.h"

#include <algorithm>
#include <cmath>

#include "clients/robot/common/clock.h"

namespace aspire::robot {
namespace {

constexpr double kLeapS = 1;            // A stamp this far back means that ROS's clock was set.
constexpr double kFastestDrift = 5e-4;  // NTP slews no faster.
constexpr double kJitterS = 0.03;       // Less lateness than this is no lost time.
// Lateness must last this long, which a burst of held-up messages does not. A slow clock's
// messages look up to this much too old, so it is half the default safety.max_pose_age_s.
constexpr double kSettlingS = 0.15;
constexpr double kSlowestPacingS = 3;
constexpr double kLongestBacklogS = 60;

}  // namespace

double RosClock::OffsetBoundS(double stamp_s, double now_s) {
  const double age_s = UnixNow() - stamp_s;
  if (!ros_is_local_ || age_s <= 0 || age_s >= (on_wall_clock_ ? kLongestBacklogS : kLeapS)) {
    return now_s - stamp_s;
  }
  on_wall_clock_ = true;
  return now_s - stamp_s - age_s;
}

// Judges by all that has come since a message of this stream that is old enough.
void RosClock::FollowLostTime(const std::string& stream, double now_s, double link_delay_s) {
  double least_s = HUGE_VAL;
  for (auto arrival = arrivals_.end(); arrival != arrivals_.begin();) {
    --arrival;
    least_s = std::min(least_s, arrival->bound_s - link_delay_s);
    if (arrival->stream != stream || arrival->time_s > now_s - kSettlingS) continue;
    if (least_s > offset_s_ + kJitterS) offset_s_ = least_s;
    return;
  }
}

double RosClock::RosTimeS(double now_s) const {
  return last_stamps_s_.empty() ? UnixNow() : now_s - offset_s_;
}

double RosClock::Observe(const std::string& stream, double stamp_s, double now_s,
                         double link_delay_s) {
  if (stamp_s == 0) return now_s;
  const auto last = last_stamps_s_.find(stream);
  const bool is_new = last == last_stamps_s_.end() || stamp_s != last->second;
  if (last != last_stamps_s_.end() && stamp_s < last->second - kLeapS) {
    last_stamps_s_.clear();
    arrivals_.clear();
    on_wall_clock_ = false;
  }
  const double bound_s = OffsetBoundS(stamp_s, now_s);
  offset_s_ = last_stamps_s_.empty()
                  ? bound_s
                  : std::min(bound_s, offset_s_ + kFastestDrift * (now_s - observed_s_));
  observed_s_ = now_s;
  last_stamps_s_[stream] = stamp_s;
  if (!is_new) return stamp_s + offset_s_;

  arrivals_.push_back({stream, now_s, bound_s});
  while (arrivals_.front().time_s < now_s - kSlowestPacingS) arrivals_.pop_front();
  if (pacing_stream_.empty() || stream == pacing_stream_)
    FollowLostTime(stream, now_s, link_delay_s);
  return stamp_s + offset_s_;
}

}  // namespace aspire::robot
