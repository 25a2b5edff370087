// A belief as plain data. core/engine/saved_state.h has the rules for storing it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/common/pose.h"
#include "core/estimation/estimate.h"
#include "core/target/target_spec.h"
#include "core/target/target_state.h"

namespace aspire {

// Names what the filter computes from given events. tests/core/engine/golden_test.cc fails when
// that changes, until this is raised. Release 0.1.0 has revision 1.
inline constexpr uint32_t kFilterRevision = 4;

// What a hypothesis means to any filter.
struct SavedParticle {
  float weight = 0;
  PackedPoint position;
  PackedPoint heading;  // A unit vector.
  float speed_mps = 0;
  float turn_radps = 0;
  Gait gait = Gait::kWalking;
};

// Whose bias each particle keeps in one of its slots, and the variance that is left of it.
struct SavedBiasSlot {
  int sensor_number = 0;  // SavedSensor::number, or 0 for a free slot.
  double time_s = -kInfinity;
  double range_m2 = 0;
  double bearing_rad2 = 0;
};

// What else the filter needs to go on bit for bit. The last five lists run particle by particle.
struct SavedFilterDetails {
  uint64_t random_state = 0;
  double recovery_odds = 0;
  double effective_size_after_resampling = 0;
  double last_glimpse_s = -kInfinity;
  std::vector<double> trail_times_s;  // 6, as a ring whose oldest is at `trail_start`.
  int trail_start = 0;
  std::vector<SavedBiasSlot> bias_slots;  // 4.
  Covariance calibration;

  std::vector<int16_t> destinations;  // One each; -1 for none.
  std::vector<uint8_t> noise_levels;  // One each.
  std::vector<float> trails_m;        // 12 each: x and y at each trail time.
  std::vector<float> biases;          // 8 each: metres and radians for each bias slot.
  std::vector<float> recent_misses;   // One each.
};

struct SavedBelief {
  std::optional<double> time_s;  // Unset until the first report.
  double last_sighting_s = -kInfinity;
  double last_confirmed_s = -kInfinity;
  // How long tracking lasts after `last_confirmed_s`. Unset: the algorithm's usual time.
  std::optional<double> tracking_timeout_s;
  std::vector<TargetControl> target_controls;
  std::vector<SavedParticle> particles;
  // If false, the particles' speeds, turn rates and gaits are unknown, and are drawn anew.
  bool has_speeds = true;

  uint32_t filter_revision = kFilterRevision;
  // May be left out. Those of a later revision are ignored.
  std::optional<SavedFilterDetails> details;
};

// The details, if they mean to this filter what they meant to the one that saved them. So far every
// revision's do.
inline const SavedFilterDetails* ReadableDetails(const SavedBelief& saved) {
  const bool readable = saved.details && saved.has_speeds && saved.filter_revision >= 1 &&
                        saved.filter_revision <= kFilterRevision;
  return readable ? &*saved.details : nullptr;
}

// What has been learned of one coordinate's errors.
struct SavedErrorSplit {
  double jump_ratio = 1;
  int jumps = 2;
};

// What the filter has learned of one sensor.
struct SavedSensor {
  int number = 0;  // Positive, and unique within a mission.
  SavedErrorSplit range;
  SavedErrorSplit bearing;
  double residual_time_s = -kInfinity;
  double range_residual_m = 0;
  double bearing_residual_rad = 0;
  double last_measurement_s = -kInfinity;
  double interval_s = 0;  // Between its last two measurements; 0 if unknown.
};

}  // namespace aspire
