// What a user states of the target. planner.proto documents each field and its default.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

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
  std::vector<uint32_t> tag_ids;
  bool shows_in_scans = false;
};

struct TargetControl {
  double start_time_s = 0;
  Velocity velocity;
};

}  // namespace aspire
