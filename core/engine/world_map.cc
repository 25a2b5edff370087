// How a new version of the map changes the world.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/engine/world.h"

namespace aspire {
namespace {

constexpr double kLargestFootprintM = 2;  // A radius. It bounds the work of every step.

void AddFootprint(const MapLayers& layers, Point centre, double radius_m,
                  std::vector<PatchCell>& cells) {
  const Findings& findings = layers.findings();
  const Point at = (1 / findings.cell_m()) * centre;
  const double reach = std::min(radius_m, kLargestFootprintM) / findings.cell_m();
  if (std::max(std::abs(at.x), std::abs(at.y)) + reach + 1 > Findings::kFurthestCell) return;
  for (int row = static_cast<int>(std::floor(at.y - reach)); row < at.y + reach; ++row) {
    for (int column = static_cast<int>(std::floor(at.x - reach)); column < at.x + reach; ++column) {
      const Point nearest{std::clamp<double>(at.x, column, column + 1),
                          std::clamp<double>(at.y, row, row + 1)};
      if (SquaredNorm(nearest - at) >= Square(reach)) continue;
      const Finding finding = findings.At(column, row);
      if ((finding == Finding::kNone || finding == Finding::kWalkable) &&
          layers.OccupancyAt(findings.CentreOf(column, row)) == Occupancy::kUnknown)
        cells.push_back({column, row, Finding::kFloor});
    }
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<const PreparedMap>> World::PrepareMap(
    const std::shared_ptr<const MapVersion>& map, const MapUpdate& update, const MapPatch& patch,
    std::span<const RobotSpec> specs) const {
  absl::StatusOr<MapLayers> layers = map->NextLayers(update, patch);
  if (!layers.ok()) return layers.status();
  const auto next = std::make_shared<const MapVersion>(*std::move(layers), options_, map.get());
  PreparedMap prepared{map, next, {map->target.terrain(), next->target.terrain()}};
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

std::vector<PatchCell> World::FootprintFindings() const {
  std::vector<PatchCell> cells;
  if (options_.unknown_space != UnknownSpace::kOpen) return cells;
  for (const auto& robot : robots_) {
    const RobotSpec& spec = robot->context.spec;
    if (spec.observer) continue;
    AddFootprint(map_->layers, map_->frame.ToWorld(robot->motion.pose().position()),
                 spec.kinematics.radius_m, cells);
  }
  std::ranges::sort(cells, {},
                    [](const PatchCell& cell) { return std::pair(cell.row, cell.column); });
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

std::optional<MapPatch> World::PendingFindings() const {
  MapPatch patch{map_->layers.findings().cell_m(), FootprintFindings()};
  if (patch.cells.empty()) return std::nullopt;
  return patch;
}

}  // namespace aspire
