#pragma once

#include <array>

#include "core/estimation/filter_options.h"
#include "core/estimation/particles.h"
#include "core/estimation/sensor_state.h"

namespace aspire {

// The error variances of one coordinate in one measurement.
struct ErrorVariance {
  double noise = 0;  // Infinite if the sensor lacks the coordinate.
  double bias = 0;   // What is still unknown of it, given a particle's past.
};

// How one measurement's errors relate to the biases that the particles hold.
struct MeasurementErrors {
  ErrorVariance range;
  ErrorVariance bearing;
  int bias_slot = 0;
  double bias_kept = 0;  // The share of a stored bias that still applies.
};

// Each particle holds the mean bias of the few sensors that last saw the target. These are the
// variances, which a Kalman filter makes the same for every particle (Rao-Blackwellisation).
struct BiasSlots {
  // Takes the sensor's slot, or else the stalest, and steps its Kalman filter.
  MeasurementErrors Claim(const SensorState& sensor, double time_s, const BiasOptions& options);

  std::array<SavedBiasSlot, kBiasSlots> slots;
};

// Shrinks the particles' biases in the claimed slot to what still applies.
void FadeBiases(const MeasurementErrors& errors, Particles& particles);

}  // namespace aspire
