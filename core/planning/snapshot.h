// What a planner is given, and what it gives back. Positions are in the map's grid frame.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/drive/drive_model.h"
#include "core/estimation/estimate.h"
#include "core/estimation/people.h"
#include "core/map/map.h"
#include "core/map/roadmap.h"
#include "core/planning/decision.h"
#include "core/planning/follow_options.h"
#include "core/planning/laser_view.h"
#include "core/planning/options.h"
#include "core/safety/robot_spec.h"
#include "core/sensing/sensor_model.h"
#include "core/target/control_schedule.h"
#include "core/target/target_model.h"

namespace aspire {

// What stays the same for one robot from step to step.
struct RobotContext {
  const Map& map;       // For sight lines.
  const Map& drivable;  // The same, with keep-out zones blocked.
  const TargetModel& target;
  const PlannerOptions& options;
  RobotSpec spec;
  std::shared_ptr<const Roadmap> roadmap;  // Of `drivable`. Null for an observer.
  DriveModel drive{spec.kinematics};
  std::vector<SensorModel> sensors =
      MakeSensorModels(spec.sensor, spec.extra_sensors, spec.control_period_s);

  double padded_radius_m() const { return spec.kinematics.radius_m + options.safety_margin_m; }
};

struct Teammate {
  Point position;
  double radius_m = 0;
  std::vector<SensorModel> sensors;
  // Its latest plan, timed from this robot's command. Empty if it is silent.
  std::vector<PathPoint> path;
  bool can_move = false;
  bool blocked = false;              // It wants to follow `path`, and something is in the way.
  bool has_right_of_way = false;     // Over this robot.
  std::optional<SensorModel> laser;  // As in Snapshot.
};

// Belief that the robot cannot get near counts for this much in a search's sample, which it would
// otherwise come to fill.
inline constexpr float kUnreachableWorth = 0.01F;

// A copy of all that changes, so that planning needs no lock.
struct Snapshot {
  double time_s = 0;     // When the command should start.
  Pose pose;             // Where the robot should be by then,
  Velocity velocity;     // and how it should be moving.
  double elapsed_s = 0;  // Since the start of its previous plan.

  double belief_time_s = 0;
  std::vector<TargetState> sample;  // Of equal weight; neighbours in the list are near in space.
  ControlSchedule schedule;
  double since_sighting_s = kInfinity;
  Mode mode = Mode::kSearching;
  double lost_for_s = 0;  // While the mode is kLost.
  FollowOptions follow;

  std::vector<Teammate> teammates;

  // As at belief_time_s. Where the belief is split between people, the sample covers them all.
  std::vector<Track> bystanders;
  double identity_probability = 1;

  // Only while the robot sends scans, and the target shows in them.
  std::optional<LaserView> laser;
  const Map* grid = nullptr;  // The user's map, without what robots have found.
};

struct Proposal {
  Velocity command;  // Not yet checked for safety.
  std::vector<PathPoint> path;
  PlanningStats stats;
  bool blocked = false;  // It wants to follow `path`, and found no way to.
  bool holds = false;    // The target is lost, and the follow options say to wait.
  std::vector<SampledPath> sampled_paths;
  bool has_no_route = false;  // It cannot get a view of anywhere that the target may be.
};

}  // namespace aspire
