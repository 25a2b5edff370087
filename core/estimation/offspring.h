#pragma once

#include "core/estimation/evidence.h"

namespace aspire {

// Adds one particle, drawn from the posterior of a source's Gaussian given its detection. This is
// the optimal proposal (Doucet, Godsill and Andrieu, 2000), and it leaves a full, diverse set
// however sharp the sensor.
void AddOffspring(const Evidence& evidence, const DetectionSource& source, double weight,
                  const Particles& parents, Particles& offspring, Random& random);

}  // namespace aspire
