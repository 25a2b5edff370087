// An engine's state as plain data, which Engine::Save gives and Engine::Restore takes.
//
// Positions are in the frame `world_from_grid`, and times are on the mission's timeline, where
// minus infinity means never. A store keeps every number bit for bit, and leaves at its default any
// member that an older record lacks. Restore checks every value, so a reader need not.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/common/pose.h"
#include "core/estimation/saved_belief.h"
#include "core/estimation/saved_people.h"
#include "core/map/map_patch.h"
#include "core/mapping/saved_map_memory.h"
#include "core/planning/follow_options.h"

namespace aspire {

struct SavedCommand {
  double start_s = 0;
  double end_s = 0;
  Velocity command;
};

struct SavedReservation {
  Point centre;
  double tolerance_m = 0;
  double until_s = -kInfinity;
};

// What a robot last reported and was told, and so where it may be.
struct SavedMotion {
  bool has_reported = false;
  double time_s = 0;
  Pose pose;
  std::optional<Velocity> velocity;
  double delay_s = 0;
  double max_delay_s = 0;
  std::vector<SavedCommand> commands;
  std::vector<SavedReservation> reservations;
};

// How a robot's stamps map to the mission's timeline.
struct SavedRobotClock {
  double offset_s = 0;                       // Added to its stamps.
  double last_stamp_s = -kInfinity;          // The latest that fitted the timeline.
  int strays = 0;                            // How many reports in a row have not.
  double first_stray_stamp_s = 0;            // The stamp of the first of those,
  double first_stray_mission_s = 0;          // and the mission's time when it came.
  std::vector<TargetControl> held_controls;  // From those reports, on the robot's clock.
};

struct SavedRobot {
  std::string id;
  bool paused = false;
  bool measurements_unused = false;
  SavedMotion motion;
  SavedRobotClock clock;
  std::vector<Point> obstacles;
  std::vector<SavedSensor> sensors;  // RobotSpec::sensor, then its extra sensors.
  RangeHistory range_history;
};

// What makes the map's version, beside the user's latest grids and zones.
struct SavedMap {
  uint64_t version = 0;
  int width = 0;  // Of the cells that start at SavedState::world_from_grid.
  int height = 0;
  double resolution_m = 0;
  MapPatch findings;  // All that are in force, by row and then by column.
};

struct SavedState {
  Pose world_from_grid;  // Another release may crop the map differently.
  bool paused = false;
  double now_s = -kInfinity;  // When the latest report was sent.
  int sensors_added = 0;      // The highest SavedSensor::number so far.
  // In the world frame. Unset: the MissionOptions' stay.
  std::optional<FollowOptions> follow;
  SavedBelief belief;
  std::vector<SavedRobot> robots;  // In the order that they joined.
  // Robots that left while paused, and come back paused. Oldest first.
  std::vector<std::string> paused_absentees;
  std::optional<SavedMap> map;  // Unset until the map first changes.
  // Unset without bystanders. When it is set, `belief` is of a target who has no track.
  std::optional<SavedPeople> people;
  SavedGhosts ghosts;
  SavedMapMemory map_memory;
};

}  // namespace aspire
