#include "core/engine/map_version.h"

#include <algorithm>
#include <utility>

namespace aspire {
namespace {

// Roadmap nodes are this share of the sensor's range apart, so that views from neighbours overlap,
// but within these multiples of the robot's radius.
constexpr double kNodeSpacingShare = 0.25;
constexpr double kLeastNodeSpacingRadii = 2.5;
constexpr double kMostNodeSpacingRadii = 8;

std::shared_ptr<const Map> WithZonesBlocked(const std::shared_ptr<const Map>& map,
                                            const WorldFrame& frame, std::vector<Polygon> zones) {
  if (zones.empty()) return map;
  for (Polygon& zone : zones) zone = frame.ToGrid(std::move(zone));
  return map->WithZonesBlocked(zones);
}

}  // namespace

MapVersion::MapVersion(std::shared_ptr<const Map> base, const MissionOptions& options)
    : map(std::move(base)),
      frame(map->world_from_grid()),
      drivable(WithZonesBlocked(map, frame, options.keep_out_zones)),
      target(*map, options.target,
             {.destinations = options.planner.additions.errands,
              .learned_noise = options.planner.additions.learned_noise}) {}

std::shared_ptr<const Roadmap> MapVersion::RoadmapFor(const RobotSpec& spec,
                                                      double safety_margin_m) const {
  if (spec.observer) return nullptr;
  const double radius_m = spec.kinematics.radius_m + safety_margin_m;
  const double spacing_m =
      std::clamp(kNodeSpacingShare * spec.sensor.max_range_m, kLeastNodeSpacingRadii * radius_m,
                 kMostNodeSpacingRadii * radius_m);
  return drivable->RoadmapFor(radius_m, spacing_m, map.get());
}

double MapVersion::DistanceOutside(Point world) const {
  const Point point = frame.ToGrid(world);
  const Point size = map->size_m();
  return Distance(point, {std::clamp(point.x, 0.0, size.x), std::clamp(point.y, 0.0, size.y)});
}

}  // namespace aspire
