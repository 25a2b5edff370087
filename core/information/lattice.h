// All components have one covariance, so the mixture is a blurred histogram. Each weight is spread
// over 3 x 3 nodes, a sigma apart, by quadratic B-splines, which add exactly 1/4 to the variance. A
// blur of 7 x 7 nodes adds the rest, and the entropy is a sum over nodes: linear in the particles.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/information/mixture.h"
#include "core/information/scratch.h"

namespace aspire::information {

inline constexpr int kSplineNodes = 3;
inline constexpr int kBlurNodes = 7;
inline constexpr int kFootprintNodes = kSplineNodes + kBlurNodes - 1;

// A symmetric blur, from its centre outward.
using Blur = std::array<float, kBlurNodes / 2 + 1>;

// The blur that shares its first seven moments with a normal. Its variance must be near 1.
constexpr Blur NormalBlur(double variance) {
  const double m2 = variance, m4 = 3 * m2 * variance, m6 = 5 * m4 * variance;
  const float first = (m6 - 13 * m4 + 36 * m2) / 48;
  const float second = (-m6 + 10 * m4 - 9 * m2) / 120;
  const float third = (m6 - 5 * m4 + 4 * m2) / 720;
  return {1 - 2 * (first + second + third), first, second, third};
}

inline constexpr double kSplineVariance = 0.25;
inline constexpr Blur kUnitBlur = NormalBlur(1 - kSplineVariance);

// Places a range among the columns, or a bearing among the rows. The whole part of a coordinate is
// the first node of a particle's footprint, and the fraction shapes its spline.
struct LatticeAxis {
  // Where the lowest value lies. A lone particle's footprint is nearest to a normal there.
  static constexpr float kStart = 0.5f;

  float lowest = 0;
  float nodes_per_unit = 0;
  float end = 0;  // Where the highest value lies.
};

struct LatticeLayout {
  LatticeAxis range;
  LatticeAxis bearing;
  // The rows in a turn, or zero if footprints cannot meet round the circle. To fit a whole number,
  // kBlurNodes at least, rows move closer than a sigma, and their blur widens to match.
  int turn_rows = 0;
  Blur row_blur = kUnitBlur;
  double log_row_pitch = 0;

  // Then the mixture is one normal, and its excess entropy is known to be zero.
  bool IsOnePoint() const {
    return range.end == LatticeAxis::kStart && bearing.end == LatticeAxis::kStart && turn_rows == 0;
  }
};

LatticeLayout LayOutLattice(const Mixture& mixture);

// The excess entropy of a lattice whose nodes p, which need not sum to exactly 1, have these sums.
double LatticeExcessEntropy(const LatticeLayout& layout, double sum_p, double sum_p_log2_p);

struct LatticeScratch {
  struct alignas(64) CacheLine {
    float nodes[16];
  };
  struct Spot {
    int32_t column;
    float column_fraction;
    float row_fraction;
    float weight;
  };

  std::vector<CacheLine> histogram;  // For a dense lattice.
  std::vector<Spot> spots;           // The rest is for a sparse one.
  std::vector<KeyedIndex> by_row;
  std::vector<KeyedIndex> by_strip;
  std::vector<KeyedIndex> spare;
};

class LatticeEstimator final : public MixtureEstimator {
 private:
  double ExcessEntropy(const Mixture& mixture) override;

  LatticeScratch scratch_;
};

}  // namespace aspire::information
