#pragma once

#include <array>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/robot/common/clock.h"
#include "core/common/pose.h"

namespace aspire::robot {

// Where the target may be. A sensor that lacks a range or a bearing gives any point that has the
// other right.
struct Sighting {
  Point position;
  std::optional<int> tag_id;
  std::optional<uint64_t> track_id;  // The detector's own.
  std::optional<double> match_probability;
};

// One look for the target. No sightings means that the sensor looked and saw nothing.
struct SensorReading {
  double time_s = kNever;
  std::vector<Sighting> sightings;  // In the base frame,
  bool in_map_frame = false;        // unless this is set.
  std::vector<int> tag_ids;         // Of all tags in view, the target's or not.
};

struct Scan {
  double time_s = kNever;
  std::vector<Point> points;  // In the base frame at that time.
  double blind_range_m = 0;   // Nearer to the laser than this, it may see nothing.
  int remembered = 0;         // So many of the last points are from earlier scans.
};

// The rays of a Scan, for the server.
struct Sweep {
  double time_s = kNever;
  Pose mount;  // The angles are about this, seen from above.
  double first_angle_rad = 0;
  double step_rad = 0;
  std::vector<float> ranges_m;  // 0 for a ray with no return, and infinity for a clear one.
  double clear_range_m = 0;     // How far that is clear. 0: there is none.
};

enum class Sense { kPose, kLaser };

struct Health {
  int64_t count = 0;
  double newest_s = kNever;
  std::string diagnosis = "nothing has come yet";  // Why it might be stale, and how to mend that.
  std::string fault;  // Why a detector that runs cannot place the target. Empty: none is known.
};

// Where the robot's sources leave what they sense, each at its own time on the monotonic clock.
// A `detector` is an index into RobotConfig::detectors. Thread-safe.
class Senses {
 public:
  explicit Senses(double max_pose_age_s, std::optional<Pose> fixed_pose = std::nullopt)
      : max_pose_age_s_(max_pose_age_s), fixed_pose_(fixed_pose) {}

  void AddPose(double time_s, const Pose& pose);
  void SetVelocity(Velocity velocity);
  // Replaces a reading that has not been taken.
  void AddReading(int detector, SensorReading reading);
  void SetScan(Scan scan, std::optional<Sweep> sweep = std::nullopt);
  void SetDiagnosis(Sense sense, std::string diagnosis);
  void SetDetectorDiagnosis(int detector, std::string diagnosis, std::string fault = "");

  // Interpolated, or carried forward at the measured velocity. Nothing if no pose lies within the
  // greatest age before that time.
  std::optional<Pose> PoseAt(double time_s) const;
  Velocity velocity() const;
  // Each reading is given once.
  std::optional<SensorReading> TakeReading(int detector);
  Scan scan() const;
  // The newest scan, and its sweep unless that has been given before.
  std::pair<Scan, std::optional<Sweep>> TakeScan();
  Health health(Sense sense) const;
  Health detector_health(int detector) const;

 private:
  struct TimedPose {
    double time_s;
    Pose pose;
  };

  struct DetectorState {
    std::optional<SensorReading> reading;
    Health health;
  };

  const double max_pose_age_s_;
  const std::optional<Pose> fixed_pose_;
  mutable std::mutex mutex_;
  std::deque<TimedPose> poses_;  // Oldest first.
  Velocity velocity_;
  std::map<int, DetectorState> detectors_;
  Scan scan_;
  std::optional<Sweep> sweep_;
  std::array<Health, 2> health_;
};

}  // namespace aspire::robot
