#include "core/estimation/sensor_bias.h"

#include <algorithm>
#include <cmath>

namespace aspire {

MeasurementErrors BiasSlots::Claim(const SensorState& sensor, double time_s,
                                   const BiasOptions& options) {
  auto* slot = std::ranges::find(slots, sensor.number(), &SavedBiasSlot::sensor_number);
  if (slot == slots.end()) {
    slot = std::ranges::min_element(slots, {}, &SavedBiasSlot::time_s);
    *slot = {.sensor_number = sensor.number()};
  }
  const bool is_biased = sensor.range().bias_variance() + sensor.bearing().bias_variance() > 0;
  const double kept = is_biased ? std::exp(-std::abs(time_s - slot->time_s) / options.memory_s) : 0;
  slot->time_s = time_s;
  const auto step = [variance_kept = Square(kept)](const ErrorSplit& split, double& unknown) {
    if (!split.is_measured()) return ErrorVariance{.noise = kInfinity};
    const ErrorVariance variance{
        split.noise_variance(),
        variance_kept * unknown + (1 - variance_kept) * split.bias_variance()};
    unknown = variance.bias * variance.noise / (variance.bias + variance.noise);
    return variance;
  };
  return {step(sensor.range(), slot->range_m2), step(sensor.bearing(), slot->bearing_rad2),
          static_cast<int>(slot - slots.begin()), kept};
}

void FadeBiases(const MeasurementErrors& errors, Particles& particles) {
  for (ParticleMemory& memory : particles.memories) {
    Bias& bias = memory.biases[errors.bias_slot];
    bias.range_m *= errors.bias_kept;
    bias.bearing_rad *= errors.bias_kept;
  }
}

}  // namespace aspire
