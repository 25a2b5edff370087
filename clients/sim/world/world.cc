#include "clients/sim/world/world.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "clients/sim/world/furniture.h"
#include "clients/sim/world/layers.h"
#include "clients/sim/world/streams.h"

namespace aspire::sim {
namespace {

constexpr int kScanRays = 360;

std::shared_ptr<const Map> Blocked(std::shared_ptr<const Map> map, std::vector<Polygon> polygons) {
  if (polygons.empty()) return map;
  for (Polygon& polygon : polygons) {
    for (Point& vertex : polygon) vertex = Inverse(map->world_from_grid()) * vertex;
  }
  return map->WithZonesBlocked(polygons);
}

std::vector<Polygon> PolygonsOf(const google::protobuf::RepeatedPtrField<v1::Polygon>& messages) {
  std::vector<Polygon> polygons;
  for (const v1::Polygon& message : messages) polygons.push_back(client::FromProto(message));
  return polygons;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const World>> World::Create(v1::OccupancyGrid grid,
                                                           const v1::Scenario& scenario,
                                                           v1::OccupancyGrid keep_out_mask) {
  std::shared_ptr<World> world(new World);
  v1::OccupancyGrid& truth = world->true_grid_ = grid;
  if (truth.cells().size() == size_t{truth.width()} * truth.height()) {  // Or Map refuses it.
    PaintPolygons(PolygonsOf(scenario.removed_obstacles()), 0, OccupancyGrid::kFree, truth);
    RemoveFurniture(static_cast<int>(scenario.moved_furniture().removed()),
                    Random(scenario.seed(), kRemovedStream), truth);
  }
  const Pose origin = client::FromProto(grid.origin());
  const auto map = Map::Create({.width = static_cast<int>(grid.width()),
                                .height = static_cast<int>(grid.height()),
                                .resolution_m = grid.resolution_m(),
                                .origin = origin,
                                .cells = {truth.cells().begin(), truth.cells().end()}});
  if (!map.ok()) return map.status();
  world->grid_ = std::move(grid);
  world->grid_from_world_ = Inverse(origin);
  world->keep_out_zones_ = PolygonsOf(scenario.keep_out_zones());
  std::ranges::move(RectanglesOf(keep_out_mask), std::back_inserter(world->keep_out_zones_));
  world->keep_out_mask_ = std::move(keep_out_mask);
  world->low_obstacles_ = PolygonsOf(scenario.low_obstacles());
  world->unmapped_obstacles_ = PolygonsOf(scenario.unmapped_obstacles());
  world->walkable_ = Blocked(*map, world->low_obstacles_);
  std::ranges::move(DrawFurniture(*world, scenario, Random(scenario.seed(), kAddedStream)),
                    std::back_inserter(world->unmapped_obstacles_));
  world->walkable_ = Blocked(world->walkable_, world->unmapped_obstacles_);
  world->drivable_ = Blocked(world->walkable_, world->keep_out_zones_);
  return world;
}

bool World::IsBlocked(int column, int row) const {
  return static_cast<uint32_t>(column) >= grid_.width() ||
         static_cast<uint32_t>(row) >= grid_.height() ||
         true_grid_.cells()[static_cast<size_t>(row) * grid_.width() + column] !=
             OccupancyGrid::kFree;
}

bool World::Collides(Point centre, double radius_m) const {
  const Point at = (1 / grid_.resolution_m()) * (grid_from_world_ * centre);
  const double radius = radius_m / grid_.resolution_m();
  if (!(at.x >= radius && at.x + radius < grid_.width() && at.y >= radius &&
        at.y + radius < grid_.height())) {
    return true;
  }
  for (int row = static_cast<int>(at.y - radius); row <= at.y + radius; ++row) {
    const double rise = std::max({row - at.y, at.y - (row + 1), 0.0});
    const double half_chord = std::sqrt(std::max(0.0, Square(radius) - Square(rise)));
    for (int column = static_cast<int>(at.x - half_chord); column <= at.x + half_chord; ++column) {
      if (IsBlocked(column, row)) return true;
    }
  }
  return DiscTouches(unmapped_obstacles_, centre, radius_m) ||
         DiscTouches(low_obstacles_, centre, radius_m);
}

bool World::TouchesKeepOutZone(Point centre, double radius_m) const {
  return DiscTouches(keep_out_zones_, centre, radius_m);
}

// Visits every cell that the ray crosses, in order (Amanatides and Woo's traversal).
double World::RangeToBlockedCell(Point from, double heading_rad, double most_m) const {
  const Point at = (1 / grid_.resolution_m()) * (grid_from_world_ * from);
  if (!(at.x >= 0 && at.x < grid_.width() && at.y >= 0 && at.y < grid_.height())) return 0;
  struct Axis {
    int cell;
    int step;
    double stride_m;
    double next_m;
  };
  const auto axis = [&](double position, double direction) {
    const int cell = static_cast<int>(position);
    const double stride_m = grid_.resolution_m() / std::max(std::abs(direction), 1e-12);
    return direction >= 0 ? Axis{cell, 1, stride_m, (cell + 1 - position) * stride_m}
                          : Axis{cell, -1, stride_m, (position - cell) * stride_m};
  };
  const Point direction = Direction(heading_rad + grid_from_world_.yaw);
  Axis x = axis(at.x, direction.x);
  Axis y = axis(at.y, direction.y);
  double range_m = 0;
  while (range_m < most_m && !IsBlocked(x.cell, y.cell)) {
    Axis& crossed = x.next_m < y.next_m ? x : y;
    range_m = crossed.next_m;
    crossed.cell += crossed.step;
    crossed.next_m += crossed.stride_m;
  }
  return std::min(range_m, most_m);
}

double World::SightRange(Point from, double heading_rad, double most_m) const {
  return RangeToBlockedCell(from, heading_rad,
                            RangeToOutline(unmapped_obstacles_, from, heading_rad, most_m));
}

bool World::CanSee(Point from, Point to) const {
  const double distance_m = Distance(from, to);
  return SightRange(from, Heading(to - from), distance_m) >= distance_m;
}

std::vector<Point> World::ObstaclePointsSeenFrom(Point from, double range_m,
                                                 std::span<const Polygon> others) const {
  std::vector<Point> points;
  if (!DiscTouches(unmapped_obstacles_, from, range_m) && !DiscTouches(others, from, range_m))
    return points;
  for (int ray = 0; ray < kScanRays; ++ray) {
    const double heading_rad = 2 * kPi * ray / kScanRays;
    const double hit_m = RangeToOutline(unmapped_obstacles_, from, heading_rad,
                                        RangeToOutline(others, from, heading_rad, range_m));
    if (hit_m < range_m && RangeToBlockedCell(from, heading_rad, hit_m) >= hit_m) {
      points.push_back(from + hit_m * Direction(heading_rad));
    }
  }
  return points;
}

const Roadmap& World::RoadmapOf(const Map& map, double clearance_m) const {
  const std::lock_guard lock(roadmaps_mutex_);
  return **roadmaps_.insert(map.RoadmapFor(clearance_m, 1.5 * clearance_m)).first;
}

}  // namespace aspire::sim
