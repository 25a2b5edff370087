#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "core/common/random.h"
#include "core/map/map.h"
#include "core/map/roadmap.h"
#include "core/target/target_state.h"

namespace aspire {

// The layer of one map version that says where a target can be and where it may be heading.
// Immutable; the map must outlive it.
class Terrain {
 public:
  // The radius counts as 0 if the target fits nowhere.
  Terrain(const Map& map, double radius_m, bool with_destinations);

  const Map& map() const { return map_; }
  double radius_m() const { return radius_m_; }

  // Uniform over the places where the target fits.
  Point DrawPlace(Random& random) const;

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
  const RouteTree& RoutesTo(int destination) const { return *routes_[destination]; }
  const Roadmap& roadmap() const { return *roadmap_; }  // Only if there are destinations.

 private:
  void ChooseDestinations();

  const Map& map_;
  double radius_m_;
  std::vector<PackedPoint> sites_;  // An even sample of the cells where the target fits.
  double site_spacing_m_ = 0;
  std::shared_ptr<const Roadmap> roadmap_;
  std::vector<std::shared_ptr<const RouteTree>> routes_;
};

}  // namespace aspire
