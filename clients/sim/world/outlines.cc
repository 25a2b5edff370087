#include "clients/sim/world/outlines.h"

#include <algorithm>

namespace aspire::sim {

bool DiscTouches(std::span<const Polygon> polygons, Point centre, double radius_m) {
  return std::ranges::any_of(polygons, [&](const Polygon& polygon) {
    for (size_t i = 0, j = polygon.size() - 1; i < polygon.size(); j = i++) {
      if (DistanceToSegment(centre, polygon[i], polygon[j]) < radius_m) return true;
    }
    return Contains(polygon, centre);
  });
}

double RangeToOutline(std::span<const Polygon> polygons, Point from, double heading_rad,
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

double RangeToBodies(std::span<const RoundBody> bodies, Point from, Point direction,
                     double most_m) {
  for (const auto& [centre, radius_m] : bodies) {
    const Point offset = centre - from;
    const double ahead_m = Dot(offset, direction);
    const double half_chord_m2 = Square(radius_m) - Square(Cross(direction, offset));
    if (ahead_m > 0 && half_chord_m2 > 0)
      most_m = std::min(most_m, std::max(0.0, ahead_m - std::sqrt(half_chord_m2)));
  }
  return most_m;
}

Polygon Rectangle(const Pose& centre, Point size_m) {
  const Point half = 0.5 * size_m;
  return {centre * Point{-half.x, -half.y}, centre * Point{half.x, -half.y}, centre * half,
          centre * Point{-half.x, half.y}};
}

}  // namespace aspire::sim
