// The estimators that the paper's Table I compares sigma points with.
#pragma once

#include <cstdint>

#include "core/information/mixture.h"
#include "core/information/tiling.h"

namespace aspire::information {

// Expands the log density about each component's mean (Huber, Bailey, Durrant-Whyte and Hanebeck,
// 2008).
class TaylorEstimator final : public MixtureEstimator {
 public:
  enum class Order { kZeroth, kSecond };

  explicit TaylorEstimator(Order order) : order_(order) {}

 private:
  double ExcessEntropy(const Mixture& mixture) override;

  Order order_;
  Tiling tiling_;
};

// Averages the log density over random detections, drawn afresh from the seed in each call.
class MonteCarloEstimator final : public MixtureEstimator {
 public:
  MonteCarloEstimator(int samples, uint64_t seed);

 private:
  double ExcessEntropy(const Mixture& mixture) override;

  int samples_;
  uint64_t seed_;
  Tiling tiling_;
};

}  // namespace aspire::information
