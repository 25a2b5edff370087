// ParticleFilter's state to plain data, and back.
#include "core/estimation/saved_belief.h"

#include <algorithm>

#include "core/common/fast_trig.h"
#include "core/common/weights.h"
#include "core/estimation/particle_filter.h"

namespace aspire {

static_assert(sizeof(TargetState) == 28 && sizeof(ParticleMemory) == 84,
              "save each new field here, and raise kFilterRevision");

SavedBelief ParticleFilter::Save() const {
  SavedBelief saved{.time_s = time_s_, .target_controls = schedule_.controls()};
  SavedFilterDetails& details = saved.details.emplace(
      SavedFilterDetails{.random_state = Random(random_).state(),
                         .recovery_odds = recovery_.odds(),
                         .effective_size_after_resampling = effective_size_after_resampling_,
                         .trail_times_s = {trail_.times_s.begin(), trail_.times_s.end()},
                         .trail_start = trail_.start,
                         .bias_slots = {biases_.slots.begin(), biases_.slots.end()},
                         .calibration = calibration_});
  status_.Save(saved);
  const size_t count = particles_.size();
  saved.particles.reserve(count);
  details.trails_m.reserve(count * 2 * kTrailLength);
  details.biases.reserve(count * 2 * kBiasSlots);
  for (size_t i = 0; i < count; ++i) {
    const TargetState& state = particles_.states[i];
    const ParticleMemory& memory = particles_.memories[i];
    saved.particles.push_back({particles_.weights[i], state.position, state.heading,
                               state.speed_mps, state.turn_radps, state.gait});
    details.destinations.push_back(state.destination);
    details.noise_levels.push_back(state.noise_level);
    for (const PackedPoint& past : memory.trail) {
      details.trails_m.push_back(past.x);
      details.trails_m.push_back(past.y);
    }
    for (const Bias& bias : memory.biases) {
      details.biases.push_back(bias.range_m);
      details.biases.push_back(bias.bearing_rad);
    }
    details.recent_misses.push_back(memory.recent_misses);
  }
  return saved;
}

bool ParticleFilter::Restore(const TargetModel& target, const SavedBelief& saved,
                             const Pose& grid_from_saved) {
  const SavedFilterDetails* details = grid_from_saved == Pose{} ? ReadableDetails(saved) : nullptr;
  time_s_ = saved.time_s;
  schedule_ = {};
  schedule_.Replace(saved.target_controls);
  status_.Restore(saved, details);
  particles_.Clear();
  for (const SavedParticle& particle : saved.particles) {
    TargetState state{particle.position, particle.heading};
    if (details == nullptr) {
      const PackedPoint position = grid_from_saved * particle.position.Unpacked();
      const Point heading = Rotate(particle.heading, Direction(grid_from_saved.yaw));
      const bool is_free = target.map().IsFree(position);
      state = target.DrawAt(is_free ? position : target.DrawNear(position, random_).position,
                            heading, random_);
    }
    if (saved.has_speeds) {
      state.speed_mps = particle.speed_mps;
      state.turn_radps = particle.turn_radps;
      state.gait = particle.gait;
    }
    particles_.AddNew(state, particle.weight);
  }
  if (details != nullptr) {
    RestoreDetails(*details);
  } else {
    trail_.times_s.fill(time_s());
    effective_size_after_resampling_ = EffectiveSize(particles_.weights);
    biases_ = {};
  }
  for (TargetState& state : particles_.states) target.Mend(state);
  cells_ = CellSummary(target.map(), options_.particles);
  cells_.Rebuild(particles_);
  return details != nullptr && saved.filter_revision == kFilterRevision;
}

void ParticleFilter::RestoreDetails(const SavedFilterDetails& details) {
  random_.state() = details.random_state;
  recovery_.set_odds(details.recovery_odds);
  effective_size_after_resampling_ = details.effective_size_after_resampling;
  std::ranges::copy(details.trail_times_s, trail_.times_s.begin());
  trail_.start = details.trail_start;
  std::ranges::copy(details.bias_slots, biases_.slots.begin());
  calibration_ = details.calibration;
  auto trail_m = details.trails_m.begin();
  auto biases = details.biases.begin();
  for (int i = 0; i < particles_.size(); ++i) {
    particles_.states[i].destination = details.destinations[i];
    particles_.states[i].noise_level = details.noise_levels[i];
    ParticleMemory& memory = particles_.memories[i];
    for (PackedPoint& past : memory.trail) {
      past.x = *trail_m++;
      past.y = *trail_m++;
    }
    for (Bias& bias : memory.biases) {
      bias.range_m = *biases++;
      bias.bearing_rad = *biases++;
    }
    memory.recent_misses = details.recent_misses[i];
  }
}

}  // namespace aspire
