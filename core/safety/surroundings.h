#pragma once

#include <algorithm>

#include "core/map/map.h"
#include "core/safety/disc_set.h"
#include "core/safety/safe_command.h"

namespace aspire {

// All that one robot must not touch: the map, reported obstacles, and its teammates' reserved
// space. Where the robot is already too near something, it may move as long as it gets no nearer.
class Surroundings {
 public:
  // `radius_m` includes the safety margin. The map must outlive this use.
  void Reset(const Map& map, double radius_m, Point robot);
  void AddObstacle(Point point) { Add(obstacles_, point, 0); }
  void AddTeammate(Point centre, double radius_m) { Add(teammates_, centre, radius_m); }

  const Map& map() const { return *map_; }
  double radius_m() const { return radius_m_; }
  bool has_obstacles() const { return !obstacles_.empty(); }
  const DiscSet& obstacles() const { return obstacles_; }

  // How far the robot's centre could move from here in any direction; negative if it does not fit.
  double Clearance(Point point) const {
    return teammates_.Gap(point, obstacles_.Gap(point, map_->Gap(point, map_radius_m_)));
  }
  double ObstacleClearance(Point point, double cap_m) const { return obstacles_.Gap(point, cap_m); }

  bool IsSegmentClear(Point from, Point to) const;
  // How long a velocity can be held, up to `duration_s`. Turning on the spot is always clear.
  double ClearTime(const Pose& start, Velocity velocity, double duration_s) const;
  bool IsArcClear(const Pose& start, Velocity velocity, double duration_s) const {
    return ClearTime(start, velocity, duration_s) >= duration_s;
  }
  // Which kind of thing is nearest: kTeammate or kObstacle.
  StopReason NearestKind(Point point) const;

 private:
  void Add(DiscSet& set, Point centre, double radius_m);

  const Map* map_ = nullptr;
  double radius_m_ = 0;
  double map_radius_m_ = 0;
  double least_step_m_ = 0;
  Point robot_;
  DiscSet obstacles_;
  DiscSet teammates_;
};

}  // namespace aspire
