#pragma once

#include <array>
#include <vector>

#include "core/estimation/particles.h"

namespace aspire {

// The times of the past positions that each particle keeps, so that a late measurement is weighed
// against where the particle was then.
struct TrailTimes {
  // Notes where the particles are, if the newest mark is old enough for all to span the window.
  void Record(double now_s, double window_s, Particles& particles);
  // Where each particle was at a time no later than now.
  void Recall(double time_s, double now_s, const Particles& particles,
              std::vector<PackedPoint>& positions) const;

  std::array<double, kTrailLength> times_s{};  // Oldest first, from `start` round.
  int start = 0;
};

}  // namespace aspire
