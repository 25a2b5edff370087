// How a new version of the map changes the world.
#include <algorithm>
#include <memory>
#include <utility>

#include "core/engine/world.h"

namespace aspire {

absl::StatusOr<std::shared_ptr<const PreparedMap>> World::PrepareMap(
    const std::shared_ptr<const MapVersion>& map, const MapUpdate& update, const MapPatch& patch,
    std::span<const RobotSpec> specs) const {
  absl::StatusOr<MapLayers> layers = map->NextLayers(update, patch);
  if (!layers.ok()) return layers.status();
  const auto next = std::make_shared<const MapVersion>(*std::move(layers), options_, map.get());
  PreparedMap prepared{map, next, patch, {map->target.terrain(), next->target.terrain()}};
  for (const RobotSpec& spec : specs) {
    prepared.roadmaps.push_back(map->RoadmapFor(spec));
    prepared.roadmaps.push_back(next->RoadmapFor(spec, map.get()));
  }
  return std::make_shared<const PreparedMap>(std::move(prepared));
}

absl::Status World::Apply(const MapChanged& event) {
  const PreparedMap& prepared = event.map;
  if (prepared.before != map_)
    return absl::FailedPreconditionError("the map has changed since this version was prepared");
  filter_.ChangeMap(map_->target, prepared.after->target, prepared.change);
  TransformPeople(prepared.change.new_from_old);
  SwitchMap(prepared.after);
  const bool has_new_grid = prepared.before->layers.sources().grid != map_->layers.sources().grid;
  memory_.NoteAdopted(PriorMap(map_->layers), prepared.patch, has_new_grid, now_s_);
  return absl::OkStatus();
}

void World::SwitchMap(std::shared_ptr<const MapVersion> map) {
  const Pose new_from_old =
      NewFromOld(map->layers.layout().world_from_grid, map_->layers.layout().world_from_grid);
  map_ = std::move(map);
  for (const auto& robot : robots_) {
    if (robot->planning) {
      robot->next_roadmap = map_->RoadmapFor(robot->context.spec);
    } else {
      BindToMap(*robot);
    }
  }
  if (new_from_old == Pose{}) return;
  for (const auto& robot : robots_) {
    robot->motion.Transform(new_from_old);
    for (Point& point : robot->obstacles) point = new_from_old * point;
    for (PathPoint& point : robot->path) point.pose = new_from_old * point.pose;
  }
  follow_in_grid_.search_area = map_->frame.ToGrid(follow_.search_area);
}

void World::BindToMap(Robot& robot) const {
  RobotContext& old = robot.context;
  RobotContext bound{map_->layers.sight(),
                     map_->layers.drivable(),
                     map_->target,
                     old.options,
                     old.spec,
                     map_->RoadmapFor(old.spec, robot.map.get()),
                     old.drive,
                     std::move(old.sensors)};
  // It holds references, so it cannot be assigned to.
  std::destroy_at(&robot.context);
  std::construct_at(&robot.context, std::move(bound));
  robot.map = map_;
  robot.next_roadmap.reset();
}

}  // namespace aspire
