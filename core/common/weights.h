#pragma once

#include <algorithm>
#include <numeric>
#include <span>

namespace aspire {

// Scales weights to sum to 1, and returns their old sum. If that was zero they become equal.
inline double Normalize(std::span<float> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (total < 1e-36) {
    std::ranges::fill(weights, 1.0F / static_cast<float>(weights.size()));
    return total;
  }
  const double scale = 1 / total;
  // The floor keeps weights from becoming denormal, which is slow.
  for (float& weight : weights) weight = static_cast<float>(std::max(weight * scale, 1e-20));
  return total;
}

// How many particles of equal weight would say as much as these, which sum to 1.
inline double EffectiveSize(std::span<const float> weights) {
  double squares = 0;
  for (const double weight : weights) squares += weight * weight;
  return 1 / squares;
}

}  // namespace aspire
