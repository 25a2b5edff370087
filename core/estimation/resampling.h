#pragma once

#include <span>
#include <vector>

#include "core/estimation/evidence.h"
#include "core/estimation/filter_options.h"

namespace aspire {

// Low-variance resampling in which each cell, and each detection, gets particles by the root of its
// mass, with weights to match. So a false alarm or a wrong prior cannot wipe out the unlikely
// places. Holds scratch memory only.
class Resampling {
 public:
  explicit Resampling(const ResamplingOptions& options) : options_(options) {}

  // Both leave at most `count` particles, whose weights sum to 1. `cells` describes `particles`.
  void Resample(const CellSummary& cells, int count, Particles& particles, Random& random) {
    Draw(cells, nullptr, {}, count, particles, random);
  }
  // From the particles, as misses, and from the sources of detections.
  void Resample(const Evidence& evidence, std::span<const DetectionSource> sources, int count,
                Particles& particles, Random& random) {
    Draw(evidence.cells, &evidence, sources, count, particles, random);
  }

 private:
  void Draw(const CellSummary& cells, const Evidence* evidence,
            std::span<const DetectionSource> sources, int count, Particles& particles,
            Random& random);
  // The share of the particles that groups with these masses need.
  double NeededShare(std::span<const double> masses) const;

  ResamplingOptions options_;
  std::vector<double> group_scales_;
  std::vector<float> shares_;
  Particles offspring_;
};

}  // namespace aspire
