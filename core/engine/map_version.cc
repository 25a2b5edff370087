#include "core/engine/map_version.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/validation/validate.h"

namespace aspire {
namespace {

// Roadmap nodes are this share of the sensor's range apart, so that views from neighbours overlap,
// but within these multiples of the robot's radius.
constexpr double kNodeSpacingShare = 0.25;
constexpr double kLeastNodeSpacingRadii = 2.5;
constexpr double kMostNodeSpacingRadii = 8;

std::shared_ptr<const PackedGrid> Packed(const OccupancyGrid& grid) {
  return std::make_shared<const PackedGrid>(grid);
}

MapLayers FirstLayers(std::shared_ptr<const Map> base, const MissionOptions& options) {
  if (!base) base = *Map::Create({}, Map::Floor::kOptional);
  MapSources sources{base->source(), Packed(options.low_obstacles), Packed(options.keep_out_mask),
                     options.keep_out_zones, options.unknown_space == UnknownSpace::kOpen};
  if (sources.unknown_is_open) {
    for (const PriorComponent& component : options.target.prior)
      sources.places.push_back(component.mean.position());
  }
  return {base, std::move(sources)};
}

TargetLayers LayersForTarget(const MapLayers& layers) {
  // Where unknown space is open, findings may be all the walls that there are.
  const bool is_open = layers.sources().unknown_is_open;
  return {layers.walkable(), layers.sight(), is_open ? layers.walkable() : layers.aisles(),
          is_open};
}

}  // namespace

MapVersion::MapVersion(std::shared_ptr<const Map> base, const MissionOptions& options)
    : MapVersion(FirstLayers(std::move(base), options), options, nullptr) {}

MapVersion::MapVersion(MapLayers new_layers, const MissionOptions& options,
                       const MapVersion* earlier)
    : layers(std::move(new_layers)),
      frame(layers.layout().world_from_grid),
      target(LayersForTarget(layers), options.target,
             {.destinations = options.planner.additions.errands,
              .learned_noise = options.planner.additions.learned_noise},
             earlier == nullptr ? nullptr : &earlier->target),
      safety_margin_m_(options.planner.safety_margin_m) {}

absl::StatusOr<MapLayers> MapVersion::NextLayers(const MapUpdate& update,
                                                 const MapPatch& patch) const {
  if (!patch.cells.empty()) {
    const absl::Status error = FirstError([&](const Fields& fields) {
      const Fields in = fields.In("findings");
      Validate(in, patch);
      const Findings& findings = layers.findings();
      if (!findings.empty() && patch.cell_m != findings.cell_m()) {
        in.Refuse("cell_m", Is(patch.cell_m),
                  absl::StrFormat("be %g, as for those in force", findings.cell_m()));
      }
    });
    if (!error.ok()) return error;
  }
  if (!update.map && !update.keep_out && !update.low_obstacles) return layers.Next(nullptr, patch);

  auto sources = std::make_shared<MapSources>(layers.sources());
  ++sources->revision;
  if (update.map) {
    sources->grid = Packed(*update.map);
    if (sources->grid->free_box().empty() && !sources->unknown_is_open)
      return NoFreeCell(*update.map);
  }
  if (update.keep_out) {
    sources->zones = update.keep_out->zones;
    sources->keep_out_mask = Packed(update.keep_out->mask);
  }
  if (update.low_obstacles) sources->low_obstacles = Packed(*update.low_obstacles);
  return layers.Next(std::move(sources), patch);
}

Ground MapVersion::ground() const {
  return {layers.drivable(), layers.sight(),
          layers.sources().unknown_is_open ? &layers.walkable() : nullptr};
}

bool MapVersion::IsPlain() const {
  return &layers.drivable() == &layers.sight() && !layers.sources().unknown_is_open;
}

std::shared_ptr<const Roadmap> MapVersion::RoadmapFor(const RobotSpec& spec,
                                                      const MapVersion* earlier) const {
  if (spec.observer) return nullptr;
  const double radius_m = spec.kinematics.radius_m + safety_margin_m_;
  const double spacing_m =
      std::clamp(kNodeSpacingShare * spec.sensor.max_range_m, kLeastNodeSpacingRadii * radius_m,
                 kMostNodeSpacingRadii * radius_m);
  return roadmaps_.Get(radius_m, spacing_m, [&] {
    const auto old = earlier == nullptr ? nullptr : earlier->roadmaps_.Find(radius_m, spacing_m);
    std::optional<EarlierRoadmap> start;
    if (old) start.emplace(EarlierRoadmap{*old, earlier->ground()});
    const EarlierRoadmap* from = start ? &*start : nullptr;
    return IsPlain() ? layers.drivable().RoadmapFor(radius_m, spacing_m, from)
                     : std::make_shared<const Roadmap>(ground(), radius_m, spacing_m, from);
  });
}

double MapVersion::DistanceOutside(Point world) const {
  const Point point = frame.ToGrid(world);
  const Point size = layers.sight().size_m();
  return Distance(point, {std::clamp(point.x, 0.0, size.x), std::clamp(point.y, 0.0, size.y)});
}

}  // namespace aspire
