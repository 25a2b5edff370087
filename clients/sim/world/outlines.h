#pragma once

// Exact geometry of the polygons and discs that stand on the floor.

#include <span>

#include "core/common/shapes.h"

namespace aspire::sim {

// A robot or a person.
struct RoundBody {
  Point centre;
  double radius_m = 0;
};

bool DiscTouches(std::span<const Polygon> polygons, Point centre, double radius_m);

// How far a ray gets, up to `most_m`.
double RangeToOutline(std::span<const Polygon> polygons, Point from, double heading_rad,
                      double most_m);
// `direction` is a unit vector.
double RangeToBodies(std::span<const RoundBody> bodies, Point from, Point direction, double most_m);

// Centred on the pose, and along its axes.
Polygon Rectangle(const Pose& centre, Point size_m);

}  // namespace aspire::sim
