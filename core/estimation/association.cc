#include "core/estimation/association.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

constexpr int kMostRounds = 30;
constexpr double kSettledChange = 0.02;  // Relative, in any availability.

}  // namespace

std::vector<double> Associate(int tracks, int detections, std::span<Pairing> pairings) {
  std::vector<double> track_totals(tracks);
  std::vector<double> detection_totals(detections, 1);
  std::vector<double> claims(pairings.size());
  for (int round = 0; round < kMostRounds; ++round) {
    std::ranges::fill(track_totals, 1);
    std::ranges::fill(detection_totals, 1);
    for (const Pairing& pairing : pairings)
      track_totals[pairing.track] += pairing.odds * pairing.availability;
    for (size_t i = 0; i < pairings.size(); ++i) {
      const Pairing& pairing = pairings[i];
      claims[i] = pairing.odds /
                  std::max(1.0, track_totals[pairing.track] - pairing.odds * pairing.availability);
      detection_totals[pairing.detection] += claims[i];
    }
    double change = 0;
    for (size_t i = 0; i < pairings.size(); ++i) {
      const double rivals = std::max(1.0, detection_totals[pairings[i].detection] - claims[i]);
      change = std::max(change, std::abs(pairings[i].availability * rivals - 1));
      pairings[i].availability = 1 / rivals;
    }
    if (change < kSettledChange) break;
  }
  for (double& total : detection_totals) total = 1 / total;
  return detection_totals;
}

}  // namespace aspire
