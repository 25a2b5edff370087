#pragma once

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/engine/mission_types.h"
#include "core/engine/world_frame.h"
#include "core/map/map_layers.h"
#include "core/target/target_model.h"

namespace aspire {

// One version of a mission's map, with all that is derived from its layers. Immutable.
class MapVersion {
 public:
  // The first. A null `base` is no grid.
  MapVersion(std::shared_ptr<const Map> base, const MissionOptions& options);
  // An earlier version saves time, here and below, and never changes the result.
  MapVersion(MapLayers new_layers, const MissionOptions& options, const MapVersion* earlier);

  // InvalidArgument for a grid without the floor that it needs, or a patch on another lattice.
  absl::StatusOr<MapLayers> NextLayers(const MapUpdate& update, const MapPatch& patch) const;

  // Of the drivable layer, and null for an observer. May be slow.
  std::shared_ptr<const Roadmap> RoadmapFor(const RobotSpec& spec,
                                            const MapVersion* earlier = nullptr) const;
  // How far a point of the world is outside the rectangle that holds all free space.
  double DistanceOutside(Point world) const;

  const MapLayers layers;
  const WorldFrame frame;
  const TargetModel target;

 private:
  Ground ground() const;
  // Whether one Map is all that a roadmap depends on. It may then be shared between missions.
  bool IsPlain() const;

  const double safety_margin_m_;
  mutable RoadmapCache roadmaps_;
};

// All the slow work of a change to the map.
struct PreparedMap {
  std::shared_ptr<const MapVersion> before;
  std::shared_ptr<const MapVersion> after;
  MapPatch patch;
  TerrainChange change;
  // Of both versions, so that adoption neither builds nor frees any.
  std::vector<std::shared_ptr<const Roadmap>> roadmaps;
};

}  // namespace aspire
