#include "core/estimation/trail.h"

#include <algorithm>

namespace aspire {

void TrailTimes::Record(double now_s, double window_s, Particles& particles) {
  const double newest_s = times_s[(start + kTrailLength - 1) % kTrailLength];
  if (now_s - newest_s < window_s / (kTrailLength - 1)) return;
  for (int i = 0; i < particles.size(); ++i)
    particles.memories[i].trail[start] = particles.states[i].position;
  times_s[start] = now_s;
  start = (start + 1) % kTrailLength;
}

void TrailTimes::Recall(double time_s, double now_s, const Particles& particles,
                        std::vector<PackedPoint>& positions) const {
  positions.resize(particles.size());
  // The marks on either side of the time; kTrailLength stands for the present.
  int later = kTrailLength;
  const auto slot = [&](int mark) { return (start + mark) % kTrailLength; };
  while (later > 1 && times_s[slot(later - 1)] > time_s) --later;
  const int earlier_slot = slot(later - 1);
  const int later_slot = slot(later);
  const double earlier_s = times_s[earlier_slot];
  const double later_s = later == kTrailLength ? now_s : times_s[later_slot];
  const double share =
      time_s >= later_s ? 1
                        : std::max(0.0, time_s - earlier_s) / std::max(later_s - earlier_s, 1e-9);
  for (int i = 0; i < particles.size(); ++i) {
    const Point to = later == kTrailLength ? particles.states[i].position
                                           : particles.memories[i].trail[later_slot];
    positions[i] =
        share == 1 ? to : to + (1 - share) * (particles.memories[i].trail[earlier_slot] - to);
  }
}

}  // namespace aspire
