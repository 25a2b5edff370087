#include "core/information/baselines.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/common/random.h"

namespace aspire::information {
namespace {

// Lives on the stack, and keeps float sums short.
constexpr int kBatchSize = 256;
using Batch = Eigen::Array<float, Eigen::Dynamic, 1, Eigen::ColMajor, kBatchSize, 1>;

// The mixture's density times 2 pi, and its derivatives.
struct LocalDensity {
  double value = 0;
  Eigen::Vector2d gradient = Eigen::Vector2d::Zero();
  double laplacian = 0;
};

LocalDensity DensityAt(const Components& components, float range, float bearing,
                       bool with_derivatives) {
  constexpr float kLowestExponent = -55;  // Keeps clear of slow subnormal numbers.
  LocalDensity density;
  for (size_t first = 0; first < components.size(); first += kBatchSize) {
    const Eigen::Index count = std::min<size_t>(kBatchSize, components.size() - first);
    const Batch along = Batch::Map(&components.range[first], count) - range;
    const Batch across = Batch::Map(&components.bearing[first], count) - bearing;
    const Batch squared = along.square() + across.square();
    const Batch terms =
        Batch::Map(&components.weight[first], count) * (-0.5f * squared).max(kLowestExponent).exp();
    density.value += terms.sum();
    if (!with_derivatives) continue;
    density.gradient += Eigen::Vector2d((terms * along).sum(), (terms * across).sum());
    density.laplacian += (terms * (squared - 2)).sum();
  }
  return density;
}

}  // namespace

double TaylorEstimator::ExcessEntropy(const Mixture& mixture) {
  const bool second = order_ == Order::kSecond;
  double excess = 0;
  for (tiling_.Start(mixture); tiling_.Next();) {
    const Components& members = tiling_.members();
    for (size_t i = 0; i < members.size(); ++i) {
      const LocalDensity p =
          DensityAt(tiling_.neighbours(), members.range[i], members.bearing[i], second);
      double mean_log = std::log(p.value);
      // Half the trace of the Hessian of log p, since the covariance is the identity.
      if (second) mean_log += (p.laplacian / p.value - (p.gradient / p.value).squaredNorm()) / 2;
      excess -= members.weight[i] * (mean_log + 1);
    }
  }
  return excess;
}

MonteCarloEstimator::MonteCarloEstimator(int samples, uint64_t seed)
    : samples_(std::max(samples, 1)), seed_(seed) {}

// Components get their samples by systematic resampling. Each sample's density is taken relative to
// that of its own noise, which cancels the variance that the two have in common.
double MonteCarloEstimator::ExcessEntropy(const Mixture& mixture) {
  Random random(seed_);
  double due = random.Uniform();
  double sum = 0;
  int drawn = 0;
  for (tiling_.Start(mixture); tiling_.Next();) {
    const Components& members = tiling_.members();
    for (size_t i = 0; i < members.size(); ++i) {
      due += static_cast<double>(members.weight[i]) * samples_;
      for (; drawn + 1 <= due; ++drawn) {
        // Box and Muller's method, because Random::Normal is approximate.
        const double log_noise_density = std::log(1 - random.Uniform());
        const Point noise =
            std::sqrt(-2 * log_noise_density) * Direction(random.Uniform(0, 2 * kPi));
        const LocalDensity p = DensityAt(tiling_.neighbours(), members.range[i] + noise.x,
                                         members.bearing[i] + noise.y, false);
        sum += log_noise_density - std::log(p.value);
      }
    }
  }
  return sum / std::max(drawn, 1);
}

}  // namespace aspire::information
