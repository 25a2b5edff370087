#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/laser_record.h"
#include "core/engine/robot_clock.h"
#include "core/estimation/sensor_state.h"
#include "core/mapping/saved_map_memory.h"
#include "core/planning/planner.h"
#include "core/safety/motion_record.h"

namespace aspire {

class MapVersion;

// One robot of a world. Positions are in the grid frame, and times on the mission's timeline.
struct Robot {
  // How long it may go without a step before the others should not count on it: a few periods, and
  // a hiccup of the network.
  double patience_s() const { return 1.5 + 3 * context.spec.control_period_s; }
  bool IsSilent(double now_s) const {
    return motion.has_reported() && now_s - motion.report_time_s() > patience_s();
  }

  std::string id;
  RobotContext context;

  // Guarded by the engine's lock.
  MotionRecord motion;
  RobotClock clock;
  std::vector<SensorState> sensors;  // In the order of context.sensors.
  std::vector<Point> obstacles;
  RangeHistory range_history;
  std::vector<PathPoint> path;
  double path_time_s = -kInfinity;
  bool blocked = false;
  bool paused = false;
  bool measurements_unused = false;  // Of its latest report that had any, none was fused.
  LaserRecord laser;

  // The version that `context` refers to. It is the world's, except that a robot keeps its own
  // while it is planning. All else here is always in the world's grid frame.
  std::shared_ptr<const MapVersion> map;
  bool planning = false;
  std::shared_ptr<const Roadmap> next_roadmap;  // Of the world's version, until the plan ends.

  // Used only by the robot's own Plan calls, without the lock.
  std::unique_ptr<Planner> planner;
  Random random{0};
  std::optional<Point> last_free;  // In the world frame: where its pose was last in a free cell.
};

}  // namespace aspire
