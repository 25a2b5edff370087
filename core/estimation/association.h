#pragma once

#include <span>
#include <vector>

namespace aspire {

// That one track may have given one detection.
struct Pairing {
  int track = 0;
  int detection = 0;
  // The odds of it, against the track being missed and the detection being someone else's.
  double odds = 0;
  // The chance that no other track takes the detection, if this one does not.
  double availability = 1;
};

// Joint probabilistic data association by belief propagation (Williams and Lau, 2014), at a cost
// that is linear in the pairings. A pairing's marginal probability is its odds times its
// availability, over 1 plus the sum of those of its track. That is exact where they form no loop.
//
// Sets each pairing's availability, and returns for each detection the chance that no track gave
// it.
std::vector<double> Associate(int tracks, int detections, std::span<Pairing> pairings);

}  // namespace aspire
