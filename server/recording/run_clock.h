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
    // A robot that is new most likely shares the clock of the one that stepped last.
    const auto known = robots_.find(robot_id);
    const RobotTime earlier = known == robots_.end() ? latest_ : known->second;
    const double since_s = stamp_s - earlier.stamp_s;
    const bool runs_on = since_s > -kLongestLagS && since_s < kLongestSilenceS;
    const double run_s = runs_on ? earlier.run_s + since_s : now_s_ + (server_s - last_server_s_);
    robots_[robot_id] = latest_ = {stamp_s, has_stepped_ ? run_s : 0};
    now_s_ = std::max(now_s_, latest_.run_s);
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
  RobotTime latest_;
  double now_s_ = 0;
  double last_server_s_ = 0;
  bool has_stepped_ = false;
};

}  // namespace aspire::server
