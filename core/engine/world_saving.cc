// A world to plain data, and back.
#include <algorithm>

#include "core/engine/validation/validate_saved.h"
#include "core/engine/world.h"

namespace aspire {
namespace {

SavedMotion SaveMotion(const MotionRecord& motion) {
  const MotionRecord::Fix& fix = motion.fix();
  SavedMotion saved{motion.has_reported(), fix.time_s,  fix.pose,
                    fix.velocity,          fix.delay_s, fix.max_delay_s};
  for (const MotionRecord::Issued& issued : motion.issued())
    saved.commands.push_back({issued.start_s, issued.end_s, issued.command});
  for (const Reservation& reservation : motion.reservations())
    saved.reservations.push_back(
        {reservation.centre, reservation.tolerance_m, reservation.until_s});
  return saved;
}

void RestoreMotion(const SavedMotion& saved, MotionRecord& motion) {
  std::vector<MotionRecord::Issued> issued;
  issued.reserve(saved.commands.size());
  for (const SavedCommand& command : saved.commands)
    issued.push_back({command.start_s, command.end_s, command.command});
  std::vector<Reservation> reservations;
  reservations.reserve(saved.reservations.size());
  for (const SavedReservation& reservation : saved.reservations)
    reservations.push_back({reservation.centre, reservation.tolerance_m, reservation.until_s});
  motion.Restore({saved.time_s, saved.pose, saved.velocity, saved.delay_s, saved.max_delay_s},
                 saved.has_reported, std::move(issued), std::move(reservations));
}

void RestoreRobot(const SavedRobot& saved, const Pose& grid_from_saved, Robot& robot) {
  robot.paused = saved.paused;
  robot.measurements_unused = saved.measurements_unused;
  robot.clock = RobotClock(saved.clock);
  robot.obstacles = saved.obstacles;
  robot.range_history = saved.range_history;
  RestoreMotion(saved.motion, robot.motion);
  for (size_t i = 0; i < saved.sensors.size(); ++i) robot.sensors[i].Restore(saved.sensors[i]);
  if (grid_from_saved == Pose{}) return;
  robot.motion.Transform(grid_from_saved);
  for (Point& point : robot.obstacles) point = grid_from_saved * point;
}

}  // namespace

SavedState World::Save() const {
  const MapLayers& layers = map_->layers;
  const MapLayout& layout = layers.layout();
  SavedState saved{.world_from_grid = layout.world_from_grid,
                   .paused = paused_,
                   .now_s = now_s_,
                   .sensors_added = sensors_added_,
                   .follow = follow_,
                   .belief = filter_.Save(),
                   .paused_absentees = paused_absentees_};
  saved.map_memory = memory_.Save();
  if (layers.version() > 0) {
    saved.map = {layers.version(), layout.width, layout.height, layout.resolution_m,
                 layers.findings().ToPatch()};
  }
  for (const auto& robot : robots_) {
    saved.robots.push_back({robot->id, robot->paused, robot->measurements_unused,
                            SaveMotion(robot->motion), robot->clock.state(), robot->obstacles});
    saved.robots.back().range_history = robot->range_history;
    for (const SensorState& sensor : robot->sensors)
      saved.robots.back().sensors.push_back(sensor.Save());
  }
  SavePeople(saved);
  return saved;
}

absl::StatusOr<bool> World::Restore(const SavedState& saved) {
  const MapLayout layout = saved.map ? MapLayout{saved.world_from_grid, saved.map->width,
                                                 saved.map->height, saved.map->resolution_m}
                                     : map_->layers.layout();
  const bool same_frame = saved.world_from_grid == layout.world_from_grid;
  if (absl::Status error = CheckSavedState(saved, same_frame ? &layout : nullptr); !error.ok())
    return error;
  if (absl::Status error = CheckSaved(saved.map_memory); !error.ok()) return error;
  std::vector<std::shared_ptr<Robot>> in_order;
  for (const SavedRobot& robot : saved.robots) {
    in_order.push_back(Find(robot.id));
    if (in_order.back() && in_order.back()->sensors.size() != robot.sensors.size())
      return absl::DataLossError("the saved sensors are not the ones that were added");
  }
  if (!std::ranges::is_permutation(in_order, robots_))
    return absl::DataLossError("the saved robots are not the ones that were added");

  if (saved.map) {
    SwitchMap(std::make_shared<const MapVersion>(
        map_->layers.Rebuilt(saved.map->version, layout, saved.map->findings), options_, nullptr));
  }
  const Pose grid_from_saved = same_frame ? Pose{} : map_->frame.ToGrid(saved.world_from_grid);
  robots_ = std::move(in_order);
  for (size_t i = 0; i < robots_.size(); ++i)
    RestoreRobot(saved.robots[i], grid_from_saved, *robots_[i]);
  memory_.Restore(saved.map_memory);
  paused_ = saved.paused;
  now_s_ = saved.now_s;
  sensors_added_ = saved.sensors_added;
  paused_absentees_ = saved.paused_absentees;
  if (saved.follow) Apply(FollowOptionsSet{*saved.follow});
  RestorePeople(saved, grid_from_saved);
  return filter_.Restore(map_->target, saved.belief, grid_from_saved);
}

}  // namespace aspire
