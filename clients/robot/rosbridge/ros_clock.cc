#include "clients/robot/rosbridge/ros_clock.h"

#include <algorithm>
#include <cmath>

#include "clients/robot/common/clock.h"

namespace aspire::robot {

double RosClock::Observe(const std::string& stream, double stamp_s, double now_s) {
  constexpr double kLeapS = 1;
  constexpr double kFastestDrift = 5e-4;  // NTP slews no faster.
  if (stamp_s == 0) return now_s;

  const auto last = last_stamps_s_.find(stream);
  if (last != last_stamps_s_.end() && stamp_s < last->second - kLeapS) last_stamps_s_.clear();
  double bound_s = now_s - stamp_s;
  if (const double age_s = UnixNow() - stamp_s; ros_is_local_ && age_s > 0 && age_s < kLeapS) {
    bound_s -= age_s;
  }
  offset_s_ = last_stamps_s_.empty()
                  ? bound_s
                  : std::min(bound_s, offset_s_ + kFastestDrift * (now_s - observed_s_));
  observed_s_ = now_s;
  last_stamps_s_[stream] = stamp_s;
  return stamp_s + offset_s_;
}

}  // namespace aspire::robot
