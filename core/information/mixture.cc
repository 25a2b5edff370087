#include "core/information/mixture.h"

#include <algorithm>
#include <cmath>

namespace aspire::information {
namespace {

// A bearing this noisy carries about exp(-9) nat at most.
constexpr double kUselessBearingStddevRad = 3;

// On a longer circle, wrapping changes the noise's entropy by under 1e-5 nat.
constexpr float kShortTurnSigmas = 10;

double BinaryEntropy(double p) {
  return p <= 0 || p >= 1 ? 0 : -p * std::log(p) - (1 - p) * std::log(1 - p);
}

Mixture ScaleToSigmas(const VisibleParticles& particles, const Extent& extent,
                      const SensorNoise& sensor) {
  const float span_m = std::max(extent.max_range_m - extent.min_range_m, 1e-6f);
  const double range_stddev_m = std::max<double>(sensor.range_stddev_m, span_m / kMaxSigmas);
  const double bearing_stddev_rad = std::max(sensor.bearing_stddev_rad, 2 * kPi / kMaxSigmas);
  const bool useless = bearing_stddev_rad >= kUselessBearingStddevRad;
  const double sigmas_per_rad = useless ? 0 : 1 / bearing_stddev_rad;
  return {.range_m = particles.range_m,
          .bearing_rad = particles.bearing_rad,
          .weight = particles.weight,
          .extent = extent,
          .sigmas_per_m = static_cast<float>(1 / range_stddev_m),
          .sigmas_per_rad = static_cast<float>(sigmas_per_rad),
          .turn_sigmas = static_cast<float>(useless ? kInfinity : 2 * kPi * sigmas_per_rad)};
}

}  // namespace

double MixtureEstimator::Estimate(const VisibleParticles& particles, const SensorNoise& sensor) {
  const Extent extent = MeasureExtent(particles);
  if (extent.weight == 0) return 0;
  if (sensor.detection_probability != detection_probability_) {
    detection_probability_ = sensor.detection_probability;
    detection_entropy_ = BinaryEntropy(detection_probability_);
  }
  const double in_view = std::min(extent.weight, 1.0);
  const double detected = in_view * detection_probability_;
  const double whether = BinaryEntropy(detected) - in_view * detection_entropy_;

  const Mixture mixture = ScaleToSigmas(particles, extent, sensor);
  double where = ExcessEntropy(mixture);
  if (mixture.turn_sigmas < kShortTurnSigmas) where -= WrappedNoiseExcess(mixture);
  return whether + detected * where;
}

// Noise that wraps round the circle has less entropy than a normal. Measuring the difference by the
// estimator's own method cancels that method's error on it.
double MixtureEstimator::WrappedNoiseExcess(const Mixture& mixture) {
  const float zero[] = {0};
  const float one[] = {1};
  Mixture noise = mixture;
  noise.range_m = noise.bearing_rad = zero;
  noise.weight = one;
  noise.extent = {.weight = 1};
  const double wrapped = ExcessEntropy(noise);
  noise.turn_sigmas = kInfinity;
  return wrapped - ExcessEntropy(noise);
}

}  // namespace aspire::information
