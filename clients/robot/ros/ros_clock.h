#pragma once

#include <deque>
#include <map>
#include <string>

namespace aspire::robot {

// Turns ROS stamps into times on this computer's monotonic clock, without synchronised clocks.
// No message arrives before it was stamped, so the quickest one gives the offset between the two.
// A message that was held up, or that repeats its stamp, therefore shows its true age.
//
// ROS's clock may also lose time: a simulator runs slowly, pauses or is set back. That shows as
// new stamps which all stay late, on every stream, by more than the link's delay explains.
class RosClock {
 public:
  // If ROS is local and its stamps look like our own wall clock, that is used instead, and even
  // the quickest message's latency is counted. Only `pacing_stream` can show that time was lost,
  // so it should be the promptest. Empty: any can.
  explicit RosClock(bool ros_is_local, std::string pacing_stream = "")
      : ros_is_local_(ros_is_local), pacing_stream_(std::move(pacing_stream)) {}

  // The local time of a stamp that has just arrived; never later than `now_s`. A stamp of 0 means
  // now. `link_delay_s` is how long the link is known to hold messages up.
  double Observe(const std::string& stream, double stamp_s, double now_s, double link_delay_s = 0);

  // What ROS's clock reads at `now_s`. Before any stamp has come, the wall clock.
  double RosTimeS(double now_s) const;

 private:
  struct Arrival {
    std::string stream;
    double time_s;
    double bound_s;  // The offset is at most this.
  };

  double OffsetBoundS(double stamp_s, double now_s);
  void FollowLostTime(const std::string& stream, double now_s, double link_delay_s);

  bool ros_is_local_;
  std::string pacing_stream_;
  bool on_wall_clock_ = false;
  std::map<std::string, double> last_stamps_s_;
  std::deque<Arrival> arrivals_;  // Of new stamps, oldest first.
  double offset_s_ = 0;
  double observed_s_ = 0;
};

}  // namespace aspire::robot
