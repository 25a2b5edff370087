#pragma once

#include <array>
#include <cstdint>

#include "core/planning/following/local_map.h"

namespace aspire::following {

// From where one place can be seen. Sight is symmetric, so one fan of rays from the place answers
// for every pose of every rollout with a single look-up.
struct Viewshed {
  static constexpr int kRays = 64;
  static constexpr int kTaps = 4;  // The rays that a look-up blends.
  static constexpr int kFullLength = 255;

  // Rays are evenly spaced round the diamond |x| + |y| = 1, which spares look-ups an arc tangent.
  static Point RayDirection(int ray);

  // The share of the rays about the eye's direction that reach it: 1 where the line of sight has
  // room on both sides, and a half where it grazes an occluder.
  double ClearShare(Point eye) const;
  // The mean length of its rays, as a share of their reach.
  double Openness() const;

  Point place;
  float metres_per_unit = 0;
  // Of ray i - 1, round the circle and a little further, so that neighbours are always adjacent.
  std::array<uint8_t, kRays + kTaps> lengths{};
};

// Traces rays as far as `reach_m`. Beyond that, a clear ray counts as clear for good.
void CastViewshed(const LocalMap& map, Point place, double reach_m, Viewshed& viewshed);
void CastViewshedPlainly(const LocalMap& map, Point place, double reach_m, Viewshed& viewshed);

}  // namespace aspire::following
