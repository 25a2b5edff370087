#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/common/random.h"
#include "core/map/map.h"

namespace aspire::robot {

// The walls. Positions are in the map frame.
class Room {
 public:
  static absl::StatusOr<Room> Create(const v1::OccupancyGrid& grid);

  double Clearance(Point point) const { return map_->Clearance(grid_from_world_ * point); }
  bool IsClear(Point from, Point to, double radius_m = 0) const {
    return map_->IsSegmentClear(grid_from_world_ * from, grid_from_world_ * to, radius_m);
  }
  double DistanceToWall(Point from, double heading_rad) const;

 private:
  explicit Room(std::shared_ptr<const Map> map)
      : map_(std::move(map)), grid_from_world_(Inverse(map_->world_from_grid())) {}

  std::shared_ptr<const Map> map_;
  Pose grid_from_world_;
};

// A small robot that drives from one random place to the next. It does not avoid the searcher, but
// cannot pass through it.
class WanderingTarget {
 public:
  WanderingTarget(const Room& room, Point start, double speed_mps, double radius_m, uint64_t seed);

  void Advance(double duration_s, Point robot, double robot_radius_m);

  const Pose& pose() const { return pose_; }

 private:
  void ChooseGoal();

  const Room& room_;
  double speed_mps_;
  double radius_m_;
  Random random_;
  Pose pose_;
  Point goal_;
};

}  // namespace aspire::robot
