#pragma once

namespace aspire {

enum class EstimatorKind {
  kSigmaPoints,
  kSimplifiedSigmaPoints,
  kTaylor0,
  kTaylor2,
  kMonteCarlo,
  kLattice,
};

}  // namespace aspire
