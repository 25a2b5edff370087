// Scalar approximations for inner loops. They give the same bits on every processor of one
// architecture, which the C library does not promise.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/common/pose.h"

namespace aspire {

// Within 2e-5 rad of std::atan2, and far closer near zero (Abramowitz and Stegun, 4.4.47).
inline double FastAtan2(double y, double x) {
  const double along = std::abs(x);
  const double across = std::abs(y);
  const double t = std::min(along, across) / std::max({along, across, 1e-300});
  const double s = t * t;
  double angle =
      t * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))));
  // Unfolds the octant without branches, which random angles would defeat.
  angle = kPi / 4 + std::copysign(kPi / 4 - angle, across - along);
  angle = kPi / 2 - std::copysign(kPi / 2 - angle, x);
  return std::copysign(angle, y);
}

// A unit vector within 1e-3 rad of Direction(angle) up to 0.75 rad. Larger angles fall short.
inline Point FastDirection(double angle_rad) {
  const double tan_half = angle_rad * (0.5 + angle_rad * angle_rad / 23);
  const double scale = 1 / (1 + tan_half * tan_half);
  return {(1 - tan_half * tan_half) * scale, 2 * tan_half * scale};
}

// Turns `vector` by the angle of the unit vector `turn`.
inline Point Rotate(Point vector, Point turn) {
  return {turn.x * vector.x - turn.y * vector.y, turn.y * vector.x + turn.x * vector.y};
}

// The turn from one direction to another, in [-pi, pi].
inline double AngleBetween(Point from, Point to) {
  return FastAtan2(Cross(from, to), Dot(from, to));
}

}  // namespace aspire
