// One exponential a pair. With g(d) = exp(-|d|^2 / 2) and a step s of two sigmas along an axis,
//
//   g(member + s - neighbour) = g(member - neighbour) * exp(s . neighbour) * exp(-s . member - 2).
//
// The second factor is computed once a neighbour. The third leaves the sum, and its logarithm
// cancels, but for the constant, between opposite steps. Tiles keep the factors within a float.
#include <algorithm>
#include <numbers>

#include "core/information/sigma_points.h"
#include "core/information/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/sigma_points_simd.cc"
#include <hwy/foreach_target.h>

#include "core/information/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {
namespace {

constexpr int kSteps = 4;
constexpr float kLog2E = std::numbers::log2e_v<float>;

// Far enough above underflow to stay fast, and negligible even after the largest factor.
constexpr float kLowestLog2Kernel = -115;
constexpr float kTinyDensity = 1e-30f;

// Fills an array for each step with the neighbours' weights times their factors.
void ComputeFactors(const Components& neighbours, std::span<float> factors) {
  const size_t count = neighbours.size();
  for (int step = 0; step < kSteps; ++step) {
    const std::vector<float>& position = step < 2 ? neighbours.range : neighbours.bearing;
    const Floats scale = All(step % 2 == 0 ? 2 * kLog2E : -2 * kLog2E);
    for (size_t i = 0; i < count; i += kLanes) {
      const Floats factor = Exp2(hn::Mul(LoadAt(position, i), scale));
      StoreAt(hn::Mul(LoadAt(neighbours.weight, i), factor), factors.subspan(step * count, count),
              i);
    }
  }
}

// For a vector of members, the weighted mean of log2 of the five sums over their neighbours.
HWY_INLINE Floats MeanLog2Sum(Floats range, Floats bearing, const Components& neighbours,
                              const float* factors) {
  constexpr size_t kBlock = 128;  // Longer float sums would drift.
  const size_t count = neighbours.size();
  const float* const weights[] = {neighbours.weight.data(), factors, factors + count,
                                  factors + 2 * count, factors + 3 * count};
  Floats totals[1 + kSteps];
  for (Floats& total : totals) total = All(0);
  for (size_t block = 0; block < count; block += kBlock) {
    Floats sums[1 + kSteps];
    for (Floats& sum : sums) sum = All(kTinyDensity);
    const size_t end = std::min(block + kBlock, count);
    // Two loops with short chains of dependent steps are a fifth faster than one with a long chain.
    Floats exponents[kBlock];
    for (size_t i = block; i < end; ++i) {
      const Floats along = hn::Sub(range, All(neighbours.range[i]));
      const Floats across = hn::Sub(bearing, All(neighbours.bearing[i]));
      const Floats squared = hn::MulAdd(along, along, hn::Mul(across, across));
      exponents[i - block] = hn::Max(hn::Mul(squared, All(-kLog2E / 2)), All(kLowestLog2Kernel));
    }
    for (size_t i = block; i < end; ++i) {
      const Floats kernel = Exp2(exponents[i - block]);
#pragma GCC unroll 5
      for (int k = 0; k <= kSteps; ++k) sums[k] = hn::MulAdd(kernel, All(weights[k][i]), sums[k]);
    }
#pragma GCC unroll 5
    for (int k = 0; k <= kSteps; ++k) totals[k] = hn::Add(totals[k], sums[k]);
  }
  Floats mean = hn::Mul(Log2(totals[0]), All(0.5f));
  for (int k = 1; k <= kSteps; ++k) mean = hn::MulAdd(Log2(totals[k]), All(0.125f), mean);
  return mean;
}

// A tile's share of the excess entropy. The constant factors cancel a unit normal's entropy.
double SigmaPointKernel(const Components& members, const Components& neighbours,
                        std::span<float> factors) {
  ComputeFactors(neighbours, factors);
  double bits = 0;
  for (size_t i = 0; i < members.size(); i += kLanes) {
    const Floats mean = MeanLog2Sum(LoadAt(members.range, i), LoadAt(members.bearing, i),
                                    neighbours, factors.data());
    bits -= Sum(hn::Mul(LoadAt(members.weight, i), mean));
  }
  return bits * std::numbers::ln2;
}

}  // namespace
}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::information {

HWY_EXPORT(SigmaPointKernel);

double SigmaPointEstimator::ExcessEntropy(const Mixture& mixture) {
  tiling_.Start(mixture);
  factors_.resize(HWY_NAMESPACE::kSteps * tiling_.neighbours().weight.capacity());
  double excess = 0;
  while (tiling_.Next()) {
    excess +=
        HWY_DYNAMIC_DISPATCH(SigmaPointKernel)(tiling_.members(), tiling_.neighbours(), factors_);
  }
  return excess;
}

}  // namespace aspire::information
#endif
