#include "clients/robot/emulator/scene.h"

#include <algorithm>

#include "clients/cpp/geometry.h"

namespace aspire::robot {

absl::StatusOr<Room> Room::Create(const v1::OccupancyGrid& grid) {
  auto map = Map::Create({.width = static_cast<int>(grid.width()),
                          .height = static_cast<int>(grid.height()),
                          .resolution_m = grid.resolution_m(),
                          .origin = client::FromProto(grid.origin()),
                          .cells = {grid.cells().begin(), grid.cells().end()}});
  if (!map.ok()) return map.status();
  return Room(*std::move(map));
}

double Room::DistanceToWall(Point from, double heading_rad) const {
  const Point start = grid_from_world_ * from;
  const Point direction = Direction(grid_from_world_.yaw + heading_rad);
  double distance_m = 0;
  while (map_->IsFree(start + distance_m * direction)) {
    distance_m +=
        std::max(map_->Clearance(start + distance_m * direction), map_->resolution_m() / 4);
  }
  return distance_m;
}

WanderingTarget::WanderingTarget(const Room& room, Point start, double speed_mps, double radius_m,
                                 uint64_t seed)
    : room_(room),
      speed_mps_(speed_mps),
      radius_m_(radius_m),
      random_(seed, /*stream=*/1),
      pose_{start.x, start.y, random_.Uniform(-kPi, kPi)},
      goal_(start) {}

void WanderingTarget::ChooseGoal() {
  const double room_m = std::min(2 * radius_m_, room_.Clearance(pose_.position()) - 0.01);
  for (int attempt = 0; attempt < 20; ++attempt) {
    const double heading_rad = random_.Uniform(-kPi, kPi);
    const Point goal = pose_.position() + random_.Uniform(1, 3) * Direction(heading_rad);
    if (room_.Clearance(goal) > 3 * radius_m_ && room_.IsClear(pose_.position(), goal, room_m)) {
      goal_ = goal;
      return;
    }
  }
}

void WanderingTarget::Advance(double duration_s, Point robot, double robot_radius_m) {
  constexpr double kTurnRadps = 1;
  if (speed_mps_ == 0) return;
  if (Distance(pose_.position(), goal_) <= speed_mps_ * duration_s) return ChooseGoal();
  const double bearing_rad = BearingTo(pose_, goal_);
  const double turn_rad =
      std::clamp(bearing_rad, -kTurnRadps * duration_s, kTurnRadps * duration_s);
  pose_.yaw = WrapAngle(pose_.yaw + turn_rad);
  if (turn_rad != bearing_rad) return;
  const Pose next = pose_ * Pose{speed_mps_ * duration_s, 0, 0};
  if (Distance(next.position(), robot) <
      std::min(radius_m_ + robot_radius_m, Distance(pose_.position(), robot))) {
    return ChooseGoal();
  }
  pose_ = next;
}

}  // namespace aspire::robot
