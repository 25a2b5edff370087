// What a mission takes and returns. Positions are in the world frame.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/belief/estimate.h"
#include "core/geometry/shapes.h"
#include "core/map/occupancy_grid.h"
#include "core/models/specs.h"
#include "core/planning/decision.h"
#include "core/planning/options.h"

namespace aspire {

struct MissionOptions {
  TargetSpec target;
  PlannerOptions planner;
  std::vector<Polygon> keep_out_zones;
  double late_frame_window_s = 1.5;
  uint64_t seed = 0;
};

// What a robot sends in one step. StepRequest in planner.proto documents the fields.
struct Report {
  double time_s = 0;  // Of the frame; the report was sent at time_s + frame_age_s.
  double frame_age_s = 0;
  Pose pose;
  bool no_frame = false;
  std::vector<Detection> detections;
  std::vector<TargetControl> target_controls;  // Start times rising.
  std::optional<Pose> current_pose;
  std::optional<Velocity> velocity;
  double command_delay_s = 0;
  std::optional<double> max_command_delay_s;
  std::vector<Point> obstacles;
};

// Outside word of where the target is. GiveHintRequest in planner.proto documents the fields.
struct Hint {
  Point position;
  double stddev_m = 1;
  double confidence = 0.8;
};

struct BeliefSummary {
  TargetEstimate estimate;
  Mode mode = Mode::kSearching;
};

struct Observation {
  FrameUse frame_use = FrameUse::kNoFrame;
  BeliefSummary belief;
};

struct RobotStatus {
  std::string id;
  Pose pose;
  bool paused = false;
  bool observer = false;
  bool silent = false;
};

struct MissionStatus {
  BeliefSummary belief;
  bool paused = false;
  std::vector<RobotStatus> robots;  // In the order that they joined.
};

struct WeightedPoint {
  Point position;
  double weight = 0;
};

}  // namespace aspire
