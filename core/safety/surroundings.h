#pragma once

#include <algorithm>

#include "core/map/map.h"
#include "core/safety/disc_set.h"
#include "core/safety/safe_command.h"

namespace aspire {

// A robot whose pose is no deeper than this in a blocked cell may creep out.
inline constexpr double kDeepestCreepM = 0.15;

// All that one robot must not touch: the map, reported obstacles, and its teammates' reserved
// space. Where the robot is already too near something, it may move as long as it gets no nearer.
class Surroundings {
 public:
  // `radius_m` includes the safety margin, `margin_m`. The map must outlive this use.
  void Reset(const Map& map, double radius_m, Point robot, double margin_m = 0);
  void AddObstacle(Point point);
  void AddTeammate(Point centre, double radius_m);

  const Map& map() const { return *map_; }
  double radius_m() const { return radius_m_; }
  bool has_obstacles() const { return !obstacles_.empty(); }
  const DiscSet& obstacles() const { return obstacles_; }

  // How far the robot's centre could move from here in any direction; negative if it does not fit.
  double Clearance(Point point) const {
    return teammates_.Gap(point, ObstacleClearance(point, MapClearance(point)));
  }
  double ObstacleClearance(Point point, double cap_m) const {
    return obstacles_.empty() ? cap_m : obstacles_.Gap(point, cap_m - relief_m_) + relief_m_;
  }
  // Whether the map and the reported obstacles leave all of the margin, wherever the robot is now.
  bool HasFullMargin(Point point) const {
    return map_->FineClearance(point) >= radius_m_ && obstacles_.Gap(point, 0) >= 0;
  }

  bool IsSegmentClear(Point from, Point to) const;
  // How long a velocity can be held, up to `duration_s`. Turning on the spot is always clear.
  double ClearTime(const Pose& start, Velocity velocity, double duration_s) const;
  bool IsArcClear(const Pose& start, Velocity velocity, double duration_s) const {
    return ClearTime(start, velocity, duration_s) >= duration_s;
  }
  // Which kind of thing is nearest: kTeammate or kObstacle.
  StopReason NearestKind(Point point) const;

 private:
  double MapClearance(Point point) const {
    const double gap_m = map_->Gap(point, map_radius_m_);
    return gap_m < 0 && SquaredNorm(point - robot_) < excused_m2_ ? 0 : gap_m;
  }

  const Map* map_ = nullptr;
  double radius_m_ = 0;
  double map_radius_m_ = 0;
  double margin_m_ = 0;
  // How far the nearest obstacle is inside the margin. The others may then come as near, or a robot
  // beside a row of points could not move along it.
  double relief_m_ = 0;
  double excused_m2_ = 0;  // For a robot in a blocked cell: the squared reach of its way out.
  double least_step_m_ = 0;
  Point robot_;
  DiscSet obstacles_;
  DiscSet teammates_;
};

}  // namespace aspire
