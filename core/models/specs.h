// The physical facts that a user states. planner.proto documents each field and its default.
#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "core/geometry/pose.h"

namespace aspire {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Kinematics {
  double radius_m = 0;
  double max_linear_mps = 0;
  double max_angular_radps = 0;
  double min_turn_radius_m = 0;
  double max_reverse_mps = 0;
  double max_linear_accel_mps2 = kInfinity;
  double max_angular_accel_radps2 = kInfinity;
};

struct Sensor {
  double min_range_m = 0;
  double max_range_m = 0;
  double field_of_view_rad = 0;
  double range_stddev_m = 0;
  double bearing_stddev_rad = 0;
  double detection_probability = 0.9;
  double false_alarm_probability = 0.001;
};

struct RobotSpec {
  Kinematics kinematics;
  Sensor sensor;
  double control_period_s = 0;
  double command_grace_s = 0.25;
  bool observer = false;
};

struct Detection {
  double range_m = 0;
  double bearing_rad = 0;
};

struct PoseVariance {
  double x_m2 = 0;
  double y_m2 = 0;
  double yaw_rad2 = 0;
};

struct PriorComponent {
  double weight = 1;
  Pose mean;
  PoseVariance variance;
};

enum class TargetMotion { kUnknownIntent, kKnownControl, kRandomWalk };

struct TargetSpec {
  TargetMotion motion = TargetMotion::kUnknownIntent;
  double max_speed_mps = 1;
  double radius_m = 0.15;
  std::optional<PoseVariance> process_noise;  // Per second.
  std::vector<PriorComponent> prior;          // Empty: anywhere in free space.
};

struct TargetControl {
  double start_time_s = 0;
  Velocity velocity;
};

}  // namespace aspire
