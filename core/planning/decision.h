#pragma once

#include <string>
#include <vector>

#include "core/common/pose.h"
#include "core/safety/safe_command.h"

namespace aspire {

enum class PlanningEnd { kNotPlanned, kComplete, kIterations, kTime, kCancelled };

// One critic's share of a plan's cost.
struct CostTerm {
  std::string name;
  double cost = 0;
};

struct PlanningStats {
  int iterations = 0;
  int tree_nodes = 0;
  double value = 0;
  PlanningEnd end = PlanningEnd::kNotPlanned;
  int rollouts = 0;
  std::vector<CostTerm> costs;
};

struct PathPoint {
  double after_s = 0;
  Pose pose;
};

struct SampledPath {
  std::vector<Point> points;
  double cost = 0;
};

// What a robot is told to do.
struct Decision {
  Velocity command;
  double valid_for_s = 0;
  StopReason stop_reason = StopReason::kNone;
  std::string stop_detail;
  std::vector<PathPoint> path;
  PlanningStats stats;
  std::vector<SampledPath> sampled_paths;  // A few of the follower's rollouts, for display.
};

inline Decision ToDecision(const SafeCommand& safe) {
  return {safe.command, safe.valid_for_s, safe.stop_reason, safe.stop_detail};
}

}  // namespace aspire
