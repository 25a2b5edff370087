#pragma once

#include <array>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "clients/robot/common/clock.h"
#include "core/common/pose.h"

namespace aspire::robot {

// One look for the target. No targets means that the sensor looked and saw nothing.
struct Frame {
  double time_s = kNever;
  std::vector<Point> targets;  // In the base frame,
  bool in_map_frame = false;   // unless this is set.
  std::vector<int> tag_ids;    // Of all tags in view, the target's or not.
};

struct Scan {
  double time_s = kNever;
  std::vector<Point> points;  // In the base frame at that time.
};

enum class Sense { kPose, kCamera, kLaser };

struct Health {
  int64_t count = 0;
  double newest_s = kNever;
  std::string diagnosis = "nothing has come yet";  // Why it might be stale, and how to mend that.
};

// Where the robot's sources leave what they sense, each at its own time on the monotonic clock.
// Thread-safe.
class Senses {
 public:
  explicit Senses(double max_pose_age_s, std::optional<Pose> fixed_pose = std::nullopt)
      : max_pose_age_s_(max_pose_age_s), fixed_pose_(fixed_pose) {}

  void AddPose(double time_s, const Pose& pose);
  void SetVelocity(Velocity velocity);
  // Replaces a frame that has not been taken.
  void AddFrame(Frame frame);
  void SetScan(Scan scan);
  void SetDiagnosis(Sense sense, std::string diagnosis);

  // Interpolated, or carried forward at the measured velocity. Nothing if no pose lies within the
  // greatest age before that time.
  std::optional<Pose> PoseAt(double time_s) const;
  Velocity velocity() const;
  // Each frame is given once.
  std::optional<Frame> TakeFrame();
  Scan scan() const;
  Health health(Sense sense) const;

 private:
  struct TimedPose {
    double time_s;
    Pose pose;
  };

  void Count(Sense sense, double time_s);

  const double max_pose_age_s_;
  const std::optional<Pose> fixed_pose_;
  mutable std::mutex mutex_;
  std::deque<TimedPose> poses_;  // Oldest first.
  Velocity velocity_;
  std::optional<Frame> frame_;
  Scan scan_;
  std::array<Health, 3> health_;
};

}  // namespace aspire::robot
