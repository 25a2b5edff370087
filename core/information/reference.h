// Plain scalar versions in double precision, for tests and benchmarks to compare the kernels with.
#pragma once

#include <memory>

#include "core/information/estimator.h"

namespace aspire::information {

void ReferenceToPolar(std::span<const float> x_m, std::span<const float> y_m,
                      std::span<float> range_m, std::span<float> bearing_rad);

// The paper's formula as printed: five densities a particle, each a sum over all particles.
// Bearings differ by the shorter way round, which holds for noise up to about 0.5 rad.
std::unique_ptr<InformationEstimator> MakeLiteralSigmaPoints();

// The lattice method, node by node.
std::unique_ptr<InformationEstimator> MakeReferenceLattice();

// The integral itself, on a grid a quarter of a sigma fine. Its memory grows with the particles'
// span of range and with the whole circle, both in sigmas, so it does not suit the sharpest
// sensors.
std::unique_ptr<InformationEstimator> MakeQuadrature();

}  // namespace aspire::information
