#include "clients/sim/world/world.h"

#include <algorithm>

#include "clients/cpp/geometry.h"

namespace aspire::sim {
namespace {

constexpr int kScanRays = 360;

bool DiscTouches(const std::vector<Polygon>& polygons, Point centre, double radius_m) {
  return std::ranges::any_of(polygons, [&](const Polygon& polygon) {
    for (size_t i = 0, j = polygon.size() - 1; i < polygon.size(); j = i++) {
      if (DistanceToSegment(centre, polygon[i], polygon[j]) < radius_m) return true;
    }
    return Contains(polygon, centre);
  });
}

double RangeToOutline(const std::vector<Polygon>& polygons, Point from, double heading_rad,
                      double most_m) {
  const Point direction = Direction(heading_rad);
  for (const Polygon& polygon : polygons) {
    for (size_t i = 0, j = polygon.size() - 1; i < polygon.size(); j = i++) {
      const Point edge = polygon[j] - polygon[i];
      const double slant = Cross(direction, edge);
      if (slant == 0) continue;
      const double range_m = Cross(polygon[i] - from, edge) / slant;
      const double along = Cross(polygon[i] - from, direction) / slant;
      if (range_m >= 0 && along >= 0 && along <= 1) most_m = std::min(most_m, range_m);
    }
  }
  return most_m;
}

std::shared_ptr<const Map> Blocked(std::shared_ptr<const Map> map, std::vector<Polygon> polygons) {
  if (polygons.empty()) return map;
  for (Polygon& polygon : polygons) {
    for (Point& vertex : polygon) vertex = Inverse(map->world_from_grid()) * vertex;
  }
  return map->WithZonesBlocked(polygons);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const World>> World::Create(v1::OccupancyGrid grid,
                                                           const v1::Scenario& scenario) {
  const Pose origin = client::FromProto(grid.origin());
  const auto map = Map::Create({.width = static_cast<int>(grid.width()),
                                .height = static_cast<int>(grid.height()),
                                .resolution_m = grid.resolution_m(),
                                .origin = origin,
                                .cells = {grid.cells().begin(), grid.cells().end()}});
  if (!map.ok()) return map.status();
  std::shared_ptr<World> world(new World);
  world->grid_ = std::move(grid);
  world->grid_from_world_ = Inverse(origin);
  for (const v1::Polygon& zone : scenario.keep_out_zones()) {
    world->keep_out_zones_.push_back(client::FromProto(zone));
  }
  for (const v1::Polygon& obstacle : scenario.unmapped_obstacles()) {
    world->unmapped_obstacles_.push_back(client::FromProto(obstacle));
  }
  world->walkable_ = Blocked(*map, world->unmapped_obstacles_);
  world->drivable_ = Blocked(world->walkable_, world->keep_out_zones_);
  return world;
}

bool World::IsBlocked(int column, int row) const {
  return static_cast<uint32_t>(column) >= grid_.width() ||
         static_cast<uint32_t>(row) >= grid_.height() ||
         grid_.cells()[static_cast<size_t>(row) * grid_.width() + column] != OccupancyGrid::kFree;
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
  return DiscTouches(unmapped_obstacles_, centre, radius_m);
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

std::vector<Point> World::ObstaclePointsSeenFrom(Point from, double range_m) const {
  std::vector<Point> points;
  if (!DiscTouches(unmapped_obstacles_, from, range_m)) return points;
  for (int ray = 0; ray < kScanRays; ++ray) {
    const double heading_rad = 2 * kPi * ray / kScanRays;
    const double hit_m = RangeToOutline(unmapped_obstacles_, from, heading_rad, range_m);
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
