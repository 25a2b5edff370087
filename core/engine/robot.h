#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/estimation/sensor_errors.h"
#include "core/planning/planner.h"
#include "core/safety/motion_record.h"

namespace aspire {

// One robot of a mission. Positions are in the grid frame.
struct Member {
  std::string id;
  RobotContext context;

  // Guarded by the mission's lock.
  SensorErrors sensor;
  MotionRecord motion;
  std::vector<Point> obstacles;
  std::vector<PathPoint> path;
  double path_time_s = -kInfinity;
  bool blocked = false;
  bool paused = false;

  // Used only by the robot's own Plan calls, without the lock.
  std::unique_ptr<Planner> planner;
  Random random{0};
};

using Members = std::vector<std::shared_ptr<Member>>;

}  // namespace aspire
