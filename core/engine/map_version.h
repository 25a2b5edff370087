#pragma once

#include <memory>

#include "core/engine/mission_types.h"
#include "core/engine/world_frame.h"
#include "core/map/map.h"
#include "core/target/target_model.h"

namespace aspire {

// One version of a mission's map, with the layers derived from it. Immutable.
struct MapVersion {
  MapVersion(std::shared_ptr<const Map> base, const MissionOptions& options);

  // Of `drivable`, and null for an observer. May be slow.
  std::shared_ptr<const Roadmap> RoadmapFor(const RobotSpec& spec, double safety_margin_m) const;
  // How far a point of the world is outside the rectangle that holds all free space.
  double DistanceOutside(Point world) const;

  const std::shared_ptr<const Map> map;  // What blocks sight. Shared between missions.
  const WorldFrame frame;
  const std::shared_ptr<const Map> drivable;  // The same, with keep-out zones blocked.
  const TargetModel target;
};

}  // namespace aspire
