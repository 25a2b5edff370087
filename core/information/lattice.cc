#include "core/information/lattice.h"

#include <cmath>
#include <numbers>

namespace aspire::information {
namespace {

LatticeAxis AxisOver(float lowest, float highest, float nodes_per_unit) {
  return {lowest, nodes_per_unit, (highest - lowest) * nodes_per_unit + LatticeAxis::kStart};
}

// A normal wrapped round a circle of kBlurNodes rows, all of which the blur reaches.
Blur WrappedBlur(double variance) {
  constexpr int kTail = 17;
  Blur blur{};
  float total = 0;
  for (int offset = -kTail; offset <= kTail; ++offset) {
    const float density = std::exp(-offset * offset / (2 * variance));
    const int ahead = std::abs(offset) % kBlurNodes;
    const int distance = std::min(ahead, kBlurNodes - ahead);
    blur[distance] += distance == 0 ? density : density / 2;
    total += density;
  }
  for (float& tap : blur) tap /= total;
  return blur;
}

}  // namespace

LatticeLayout LayOutLattice(const Mixture& mixture) {
  const Extent& extent = mixture.extent;
  LatticeLayout layout{
      .range = AxisOver(extent.min_range_m, extent.max_range_m, mixture.sigmas_per_m),
      .bearing = AxisOver(extent.min_bearing_rad, extent.max_bearing_rad, mixture.sigmas_per_rad)};
  if (layout.bearing.end + kFootprintNodes <= mixture.turn_sigmas) return layout;

  layout.turn_rows = std::max(static_cast<int>(std::ceil(mixture.turn_sigmas)), kBlurNodes);
  const double rows_per_sigma = layout.turn_rows / mixture.turn_sigmas;
  const double variance = Square(rows_per_sigma) - kSplineVariance;
  layout.bearing =
      AxisOver(extent.min_bearing_rad, extent.max_bearing_rad, layout.turn_rows / (2 * kPi));
  layout.row_blur = layout.turn_rows > kBlurNodes ? NormalBlur(variance) : WrappedBlur(variance);
  layout.log_row_pitch = -std::log(rows_per_sigma);
  return layout;
}

double LatticeExcessEntropy(const LatticeLayout& layout, double sum_p, double sum_p_log2_p) {
  constexpr double kUnitNormalEntropy = 2.8378770664093453;  // log(2 pi e)
  // The sum is 1 but for rounding, so its logarithm is sum_p - 1.
  const double entropy = sum_p - 1 - std::numbers::ln2 * sum_p_log2_p / sum_p;
  return entropy + layout.log_row_pitch - kUnitNormalEntropy;
}

}  // namespace aspire::information
