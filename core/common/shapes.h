#pragma once

#include <algorithm>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

// Closed: the last vertex joins the first.
using Polygon = std::vector<Point>;

// By the even-odd rule.
inline bool Contains(const Polygon& polygon, Point point) {
  bool inside = false;
  for (size_t i = 0, j = polygon.size() - 1; i < polygon.size(); j = i++) {
    const Point a = polygon[i];
    const Point b = polygon[j];
    if ((a.y > point.y) != (b.y > point.y) &&
        point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)) {
      inside = !inside;
    }
  }
  return inside;
}

inline double DistanceToSegment(Point point, Point start, Point end) {
  const Point span = end - start;
  const double along = Dot(point - start, span) / std::max(SquaredNorm(span), 1e-18);
  return Distance(point, start + std::clamp(along, 0.0, 1.0) * span);
}

}  // namespace aspire
