// What every estimator shares: the reduction of mutual information to a mixture's entropy.
#pragma once

#include <span>

#include "core/information/estimator.h"

namespace aspire::information {

// Highway's name for the instruction set that the kernels run on here. AVX3 is AVX-512.
const char* InstructionSet();

// Lighter particles are ignored, which keeps every product of weights a normal float.
inline constexpr float kNegligibleWeight = 1e-12f;

// Bounds and total of the particles that are not negligible. Without any, the bounds mean nothing.
struct Extent {
  float min_range_m = 0;
  float max_range_m = 0;
  float min_bearing_rad = 0;
  float max_bearing_rad = 0;
  double weight = 0;
};

Extent MeasureExtent(const VisibleParticles& particles);

// The density of a detection: a Gaussian for each particle, with weights divided by their total.
// Scaled to the sensor's standard deviations ("sigmas"), every component is a unit normal.
struct Mixture {
  std::span<const float> range_m;
  std::span<const float> bearing_rad;
  std::span<const float> weight;
  Extent extent;
  float sigmas_per_m = 0;    // The extent spans at most kMaxSigmas. Zero without ranges.
  float sigmas_per_rad = 0;  // Zero when bearings are too noisy to tell anything.
  float turn_sigmas = 0;     // The period of a bearing: over 2, and infinite if it has none.
};

// A sensor that would resolve more steps than this across the particles, or round the circle,
// counts as resolving this many: float positions hold little more.
inline constexpr float kMaxSigmas = 1 << 20;

// Splits the information in a frame into whether the target is detected, which has a closed form,
// and where, which a subclass approximates.
class MixtureEstimator : public InformationEstimator {
 public:
  double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) final;

 private:
  // The mixture's entropy less that of a unit normal in the plane, in nats.
  virtual double ExcessEntropy(const Mixture& mixture) = 0;

  double WrappedNoiseExcess(const Mixture& mixture);

  // Saves two logarithms a call.
  double detection_probability_ = 1;
  double detection_entropy_ = 0;
};

}  // namespace aspire::information
