#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "core/common/random.h"
#include "core/map/map.h"
#include "core/map/roadmap.h"
#include "core/target/target_state.h"

namespace aspire {

// The layers of one map version that a target has to do with.
struct TargetLayers {
  const Map& walkable;
  const Map& sight;
  // What a pedestrian's routes are planned on. Planning them all costs more than the rest of a
  // change to the map, so this may leave out findings, which a walker then swerves round.
  const Map& routable = walkable;
  bool has_unknown = false;  // Whether some of `walkable` may be unexplored.
};

// Where a target can be on one map version, and where it may be heading. Immutable; the layers must
// outlive it.
class Terrain {
 public:
  // The radius counts as 0 if the target fits nowhere. An earlier version's terrain saves time, and
  // does not change the result.
  Terrain(const TargetLayers& layers, double radius_m, bool with_destinations,
          const Terrain* earlier = nullptr);

  const Map& map() const { return map_; }
  const Map& sight() const { return sight_; }
  double radius_m() const { return radius_m_; }

  bool IsUnknown(Point point) const { return map_.IsFree(point) && !sight_.IsFree(point); }
  // Whether the point is in unknown space that walls shut off from all known floor, as the outside
  // of a building comes to be.
  bool IsSealedOff(Point point) const;

  // Uniform over the places where the target fits, but for those that are sealed off.
  Point DrawPlace(Random& random) const { return DrawAmong(sites_, random); }
  // An even sample of those places, and the area that each stands for.
  std::span<const PackedPoint> sites() const { return sites_; }
  double site_area_m2() const { return Square(site_spacing_m_); }
  // Uniform over what some of the sites stand for.
  Point DrawAmong(std::span<const PackedPoint> sites, Random& random) const;

  // Whether the target can move in a straight line. One that is already too near a wall, because it
  // was seen there, may move as long as it gets no nearer.
  bool CanSlide(Point from, Point to) const {
    const double clearance_m = map_.Clearance(from);
    if (clearance_m > radius_m_ && Square(clearance_m - radius_m_) > SquaredNorm(to - from))
      return true;
    return map_.IsSegmentClear(from, to, std::clamp(map_.FineClearance(from), 0.0, radius_m_));
  }

  // Destinations are a few dozen places, spread over the map, that a pedestrian may walk to.
  int destination_count() const { return static_cast<int>(routes_.size()); }
  Point destination(int index) const { return roadmap_->position(destinations_[index]); }
  const RouteTree& RoutesTo(int destination) const { return *routes_[destination]; }
  const Roadmap& roadmap() const { return *roadmap_; }  // Only if there are destinations.

 private:
  void ChooseSites();
  void BuildRoadmap(const Terrain* earlier);
  void DropSealedSites();
  void SpreadDestinations();
  void DrawDestinationsByPlace();

  const Map& map_;
  const Map& sight_;
  const Map& routable_;
  double radius_m_;
  std::vector<PackedPoint> sites_;
  double site_spacing_m_ = 0;
  std::shared_ptr<const Roadmap> roadmap_;
  std::vector<bool> reaches_floor_;  // By component. Empty if nothing is sealed off.
  std::vector<int> destinations_;    // Nodes.
  std::vector<std::shared_ptr<const RouteTree>> routes_;
};

// How one version's terrain differs from the last one's, as far as a belief is concerned.
struct TerrainChange {
  TerrainChange(const Terrain& before, const Terrain& after);

  Pose new_from_old;                  // Between the two grid frames.
  std::vector<int16_t> destinations;  // For each old one, the nearest new one.
  std::vector<PackedPoint> gained;    // The new sites where the target could not be before.
  double old_area_m2 = 0;
  double old_unknown_area_m2 = 0;
};

}  // namespace aspire
