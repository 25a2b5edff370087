#include "core/information/estimator.h"

#include <utility>

#include "core/information/baselines.h"
#include "core/information/lattice.h"
#include "core/information/sigma_points.h"
#include "core/information/simplified.h"

namespace aspire {
namespace {

// Sigma points and Taylor series sample the density near each component, as if on a plane. Once
// the noise wraps round the circle they err by 0.1 nat, so the lattice takes such sensors.
template <typename Estimator>
class LatticeIfNoiseWraps final : public InformationEstimator {
 public:
  explicit LatticeIfNoiseWraps(Estimator planar) : planar_(std::move(planar)) {}

  double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) override {
    constexpr double kMostPlanarStddevRad = 0.5;
    const bool wraps =
        sensor.bearing_stddev_rad > kMostPlanarStddevRad && sensor.bearing_stddev_rad < kInfinity;
    return wraps ? lattice_.Estimate(particles, sensor) : planar_.Estimate(particles, sensor);
  }

 private:
  Estimator planar_;
  information::LatticeEstimator lattice_;
};

template <typename Estimator, typename... Arguments>
std::unique_ptr<InformationEstimator> MakePlanarEstimator(Arguments... arguments) {
  return std::make_unique<LatticeIfNoiseWraps<Estimator>>(Estimator(arguments...));
}

}  // namespace

std::unique_ptr<InformationEstimator> MakeEstimator(EstimatorKind kind,
                                                    const EstimatorOptions& options) {
  using information::TaylorEstimator;
  switch (kind) {
    case EstimatorKind::kSigmaPoints:
      return MakePlanarEstimator<information::SigmaPointEstimator>();
    case EstimatorKind::kSimplifiedSigmaPoints:
      return MakePlanarEstimator<information::SimplifiedEstimator>(options.simplification_cell_m);
    case EstimatorKind::kTaylor0:
      return MakePlanarEstimator<TaylorEstimator>(TaylorEstimator::Order::kZeroth);
    case EstimatorKind::kTaylor2:
      return MakePlanarEstimator<TaylorEstimator>(TaylorEstimator::Order::kSecond);
    case EstimatorKind::kMonteCarlo:
      return std::make_unique<information::MonteCarloEstimator>(options.monte_carlo_samples,
                                                                options.seed);
    case EstimatorKind::kLattice:
      break;
  }
  return std::make_unique<information::LatticeEstimator>();
}

}  // namespace aspire
