#pragma once

#include <vector>

#include "clients/sim/world/world.h"

namespace aspire::sim {

// The truth at one instant, but for the robots.
struct Scene {
  const World& world;
  RoundBody target;
  std::vector<RoundBody> bystanders;
  std::vector<Polygon> shut_doors;

  bool IsBehindADoor(Point from, Point to) const {
    const double distance_m = Distance(from, to);
    return RangeToOutline(shut_doors, from, Heading(to - from), distance_m) < distance_m;
  }

  // Whether someone else stands on the sight line to whoever is at `to`.
  bool IsBehindSomeone(Point from, Point to) const {
    const auto hides = [&](const RoundBody& body) {
      return SquaredNorm(body.centre - from) < SquaredNorm(to - from) &&
             DistanceToSegment(body.centre, from, to) < body.radius_m;
    };
    return hides(target) || std::ranges::any_of(bystanders, hides);
  }
};

}  // namespace aspire::sim
