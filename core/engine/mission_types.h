// What a mission takes and returns. Positions are in the world frame.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/common/shapes.h"
#include "core/estimation/estimate.h"
#include "core/estimation/people.h"
#include "core/map/occupancy_grid.h"
#include "core/planning/decision.h"
#include "core/planning/follow_options.h"
#include "core/planning/options.h"
#include "core/safety/robot_spec.h"
#include "core/sensing/scan.h"
#include "core/sensing/sensor.h"
#include "core/target/target_spec.h"

namespace aspire {

enum class UnknownSpace { kBlocked, kOpen };

// CreateSessionRequest in planner.proto documents the fields. A grid without cells is no layer.
struct MissionOptions {
  TargetSpec target;
  PlannerOptions planner;
  std::vector<Polygon> keep_out_zones;
  double late_frame_window_s = 1.5;
  uint64_t seed = 0;
  FollowOptions follow;
  UnknownSpace unknown_space = UnknownSpace::kBlocked;
  OccupancyGrid low_obstacles;
  OccupancyGrid keep_out_mask;
  double obstacle_memory_s = 120;
};

struct KeepOut {
  std::vector<Polygon> zones;
  OccupancyGrid mask;
};

// A part that is unset stays as it is. UpdateMapRequest in planner.proto documents the fields.
struct MapUpdate {
  std::optional<OccupancyGrid> map;
  std::optional<KeepOut> keep_out;
  std::optional<OccupancyGrid> low_obstacles;
};

// One more reading in a report. Measurement in planner.proto documents the fields.
struct Measurement {
  std::string sensor_id;
  double age_s = 0;
  Pose pose;  // Of the base.
  std::vector<Detection> detections;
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
  std::vector<Measurement> measurements;
  std::optional<Scan> scan;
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
  std::optional<People> people;  // Only with a sensor that detects bystanders.
};

struct Observation {
  FrameUse frame_use = FrameUse::kNoFrame;
  BeliefSummary belief;
  std::vector<FrameUse> measurement_uses;  // One for each of the report's measurements.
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
  FollowOptions follow;
};

struct WeightedPoint {
  Point position;
  double weight = 0;
};

}  // namespace aspire
