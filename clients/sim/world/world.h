#pragma once

#include <memory>
#include <mutex>
#include <set>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/outlines.h"
#include "core/map/map.h"
#include "core/map/roadmap.h"

namespace aspire::sim {

// The ground truth of all that stands still, in the map frame. Contacts and sight lines are worked
// out on the cells' exact squares, by code that the planner does not share. Thread-safe.
class World {
 public:
  // Takes the scenario's zones and obstacles, and draws its moved furniture from its seed.
  static absl::StatusOr<std::shared_ptr<const World>> Create(v1::OccupancyGrid grid,
                                                             const v1::Scenario& scenario,
                                                             v1::OccupancyGrid keep_out_mask = {});

  // As the planner is told them.
  const v1::OccupancyGrid& grid() const { return grid_; }
  const v1::OccupancyGrid& keep_out_mask() const { return keep_out_mask_; }

  const v1::OccupancyGrid& true_grid() const { return true_grid_; }  // Without what has gone.
  bool has_removals() const { return true_grid_.cells() != grid_.cells(); }
  // With the mask's cells.
  const std::vector<Polygon>& keep_out_zones() const { return keep_out_zones_; }
  const std::vector<Polygon>& unmapped_obstacles() const { return unmapped_obstacles_; }
  const std::vector<Polygon>& low_obstacles() const { return low_obstacles_; }

  // Whether a disc overlaps a blocked cell, the map's edge or an obstacle, low or not.
  bool Collides(Point centre, double radius_m) const;
  bool TouchesKeepOutZone(Point centre, double radius_m) const;

  // How far a ray gets, up to `most_m`.
  double SightRange(Point from, double heading_rad, double most_m) const;
  bool CanSee(Point from, Point to) const;

  // What a laser scanner would return of the unmapped obstacles, and of any `others`.
  std::vector<Point> ObstaclePointsSeenFrom(Point from, double range_m,
                                            std::span<const Polygon> others = {}) const;

  // For choosing places and routes: where the target may go, and where robots may.
  const Map& walkable() const { return *walkable_; }
  const Map& drivable() const { return *drivable_; }
  // Of either of those maps. Kept for as long as the world.
  const Roadmap& RoadmapOf(const Map& map, double clearance_m) const;

 private:
  World() = default;

  bool IsBlocked(int column, int row) const;
  double RangeToBlockedCell(Point from, double heading_rad, double most_m) const;

  v1::OccupancyGrid grid_;
  v1::OccupancyGrid keep_out_mask_;
  v1::OccupancyGrid true_grid_;
  Pose grid_from_world_;
  std::vector<Polygon> keep_out_zones_;
  std::vector<Polygon> unmapped_obstacles_;
  std::vector<Polygon> low_obstacles_;
  std::shared_ptr<const Map> walkable_;
  std::shared_ptr<const Map> drivable_;

  mutable std::mutex roadmaps_mutex_;
  mutable std::set<std::shared_ptr<const Roadmap>> roadmaps_;
};

}  // namespace aspire::sim
