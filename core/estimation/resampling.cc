#include "core/estimation/resampling.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/common/low_variance.h"
#include "core/common/weights.h"
#include "core/estimation/offspring.h"

namespace aspire {

double Resampling::NeededShare(std::span<const double> masses) const {
  double total = 0;
  double roots = 0;
  for (const double mass : masses) {
    total += mass;
    roots += std::sqrt(mass);
  }
  return std::clamp(roots / std::sqrt(total * options_.groups_for_all_particles),
                    options_.least_particle_share, 1.0);
}

void Resampling::Draw(const CellSummary& cells, const Evidence* evidence,
                      std::span<const DetectionSource> sources, int count, Particles& particles,
                      Random& random) {
  // Candidates are the particles, grouped by cell, then the sources, grouped by detection.
  const int parents = particles.size();
  const int candidates = parents + static_cast<int>(sources.size());
  const auto group_of = [&](int i) {
    return i < parents ? cells.cell_of(i) : cells.cell_count() + sources[i - parents].detection;
  };
  const auto weight_of = [&](int i) {
    return i < parents ? particles.weights[i] : sources[i - parents].weight;
  };
  group_scales_.assign(cells.cell_count() + (evidence != nullptr ? evidence->detections.size() : 0),
                       0);
  for (int i = 0; i < candidates; ++i) group_scales_[group_of(i)] += weight_of(i);
  count = static_cast<int>(std::ceil(count * NeededShare(group_scales_)));
  for (size_t group = 0; group < group_scales_.size(); ++group) {
    const double boost = std::cmp_less(group, cells.cell_count()) ? 1 : options_.detection_boost;
    double& scale = group_scales_[group];
    if (scale > 0) scale = boost / std::sqrt(scale);
  }
  shares_.resize(candidates);
  for (int i = 0; i < candidates; ++i) shares_[i] = weight_of(i) * group_scales_[group_of(i)];

  offspring_.Clear();
  LowVarianceSample(
      candidates, [&](int i) { return shares_[i]; }, count, random.Uniform(),
      [&](int i) {
        const double weight = 1 / group_scales_[group_of(i)];
        if (i < parents || evidence == nullptr) {
          offspring_.Add(particles.states[i], weight, particles.memories[i]);
        } else {
          AddOffspring(*evidence, sources[i - parents], weight, particles, offspring_, random);
        }
      });
  std::swap(particles, offspring_);
  Normalize(particles.weights);
}

}  // namespace aspire
