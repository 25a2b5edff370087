#include "core/information/estimator.h"

#include "core/information/baselines.h"
#include "core/information/lattice.h"
#include "core/information/sigma_points.h"
#include "core/information/simplified.h"

namespace aspire {

std::unique_ptr<InformationEstimator> MakeEstimator(EstimatorKind kind,
                                                    const EstimatorOptions& options) {
  using information::TaylorEstimator;
  switch (kind) {
    case EstimatorKind::kSigmaPoints:
      return std::make_unique<information::SigmaPointEstimator>();
    case EstimatorKind::kSimplifiedSigmaPoints:
      return std::make_unique<information::SimplifiedEstimator>(options.simplification_cell_m);
    case EstimatorKind::kTaylor0:
      return std::make_unique<TaylorEstimator>(TaylorEstimator::Order::kZeroth);
    case EstimatorKind::kTaylor2:
      return std::make_unique<TaylorEstimator>(TaylorEstimator::Order::kSecond);
    case EstimatorKind::kMonteCarlo:
      return std::make_unique<information::MonteCarloEstimator>(options.monte_carlo_samples,
                                                                options.seed);
    case EstimatorKind::kLattice:
      break;
  }
  return std::make_unique<information::LatticeEstimator>();
}

}  // namespace aspire
