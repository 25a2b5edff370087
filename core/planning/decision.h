#pragma once

#include <string>
#include <vector>

#include "core/geometry/pose.h"

namespace aspire {

enum class StopReason {
  kNone,
  kObserveOnly,
  kPaused,
  kObstacle,
  kTeammate,
  kTargetTooClose,
  kOutsideFreeSpace,
};

enum class PlanningEnd { kNotPlanned, kComplete, kIterations, kTime, kCancelled };

struct PlanningStats {
  int iterations = 0;
  int tree_nodes = 0;
  double value = 0;
  PlanningEnd end = PlanningEnd::kNotPlanned;
};

struct PathPoint {
  double after_s = 0;
  Pose pose;
};

// What a robot is told to do.
struct Decision {
  Velocity command;
  double valid_for_s = 0;
  StopReason stop_reason = StopReason::kNone;
  std::string stop_detail;
  std::vector<PathPoint> path;
  PlanningStats stats;
};

}  // namespace aspire
