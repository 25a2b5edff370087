#pragma once

#include <map>
#include <string>

namespace aspire::robot {

// Turns ROS stamps into times on this computer's monotonic clock, without synchronised clocks.
// No message arrives before it was stamped, so the quickest one gives the offset between the two.
// A message that was held up therefore shows its true age.
class RosClock {
 public:
  // If ROS is local and its stamps look like our own wall clock, that is used instead, and even
  // the quickest message's latency is counted.
  explicit RosClock(bool ros_is_local) : ros_is_local_(ros_is_local) {}

  // The local time of a stamp that has just arrived; never later than `now_s`. A stamp of 0 means
  // now. Stamps of one stream should rise; a leap backward is taken as ROS's clock being set.
  double Observe(const std::string& stream, double stamp_s, double now_s);

 private:
  bool ros_is_local_;
  std::map<std::string, double> last_stamps_s_;
  double offset_s_ = 0;
  double observed_s_ = 0;
};

}  // namespace aspire::robot
