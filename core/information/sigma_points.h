#pragma once

#include <vector>

#include "core/information/mixture.h"
#include "core/information/tiling.h"

namespace aspire::information {

// The paper's estimator (section III-B) with lambda = 2: each component's log density is averaged
// over its mean and four points two sigmas away. Quadratic in the particles that lie close
// together.
class SigmaPointEstimator final : public MixtureEstimator {
 public:
  // Sizes the scratch memory as if calls had at least this many particles.
  void Reserve(size_t particles) { tiling_.Reserve(particles); }

 private:
  double ExcessEntropy(const Mixture& mixture) override;

  Tiling tiling_;
  std::vector<float> factors_;
};

}  // namespace aspire::information
