#pragma once

#include <algorithm>
#include <map>
#include <string>

namespace aspire::server {

// The time since a recording began. It goes at the pace of the robots' stamps, so that a simulation
// at full speed plays back at its own. It never runs backward, and where a robot's stamps jump, the
// server's clock bridges the jump.
class RunClock {
 public:
  // `server_s` is on any steady clock.
  void Step(const std::string& robot_id, double stamp_s, double server_s) {
    const double bridged_s = has_stepped_ ? now_s_ + (server_s - last_server_s_) : 0;
    const auto [entry, is_new] = robots_.try_emplace(robot_id);
    RobotTime& robot = entry->second;
    const double since_s = stamp_s - robot.stamp_s;
    const bool runs_on = !is_new && since_s > -kLongestLagS && since_s < kLongestSilenceS;
    robot = {stamp_s, runs_on ? robot.run_s + since_s : bridged_s};
    now_s_ = std::max(now_s_, robot.run_s);
    last_server_s_ = server_s;
    has_stepped_ = true;
  }

  void Forget(const std::string& robot_id) { robots_.erase(robot_id); }

  double now_s() const { return now_s_; }

 private:
  static constexpr double kLongestLagS = 2;       // Of a late report.
  static constexpr double kLongestSilenceS = 90;  // Above the longest control period.

  struct RobotTime {
    double stamp_s = 0;
    double run_s = 0;
  };

  std::map<std::string, RobotTime> robots_;
  double now_s_ = 0;
  double last_server_s_ = 0;
  bool has_stepped_ = false;
};

}  // namespace aspire::server
