// The belief's part of a saved mission. saved_mission.cc says what may change in it, and how.
#include <algorithm>
#include <limits>
#include <numeric>

#include "core/common/fast_trig.h"
#include "core/engine/saving/codec.h"
#include "core/estimation/particle_filter.h"

namespace aspire {
namespace {

// Wide enough for any run, and narrow enough that squares stay finite in a float.
constexpr double kLargestDetail = 1e15;

template <typename T>
void CodeDetail(Codec& codec, const char* name, T& value) {
  codec.Number(name, value, -kLargestDetail, kLargestDetail);
}

template <typename T>
void CodeSize(Codec& codec, const char* name, T& value) {
  codec.Number(name, value, 0, kLargestDetail);
}

void CodePacked(Codec& codec, const char* name, PackedPoint& point, double most) {
  codec.Number(name, point.x, -most, most);
  codec.Number(name, point.y, -most, most);
}

static_assert(sizeof(TargetState) == 28 && sizeof(ParticleMemory) == 84,
              "save each new field here, and raise kDetailsRevision in saved_mission.cc");

void CodeParticleDetails(Codec& codec, TargetState& state, ParticleMemory& memory) {
  codec.Number("speed", state.speed_mps, 0, 1e3);
  codec.Number("turn rate", state.turn_radps, -1e3, 1e3);
  codec.Number("errand", state.errand, TargetState::kNoErrand, INT16_MAX);
  auto gait = static_cast<uint8_t>(state.gait);
  codec.Number("gait", gait, 0, static_cast<int>(Gait::kTurning));
  state.gait = static_cast<Gait>(gait);
  codec.Bits("noise level", state.noise_level);
  for (PackedPoint& past : memory.trail) CodePacked(codec, "trail", past, 1e9);
  for (Bias& bias : memory.biases) {
    CodeDetail(codec, "range bias", bias.range_m);
    CodeDetail(codec, "bearing bias", bias.bearing_rad);
  }
  CodeSize(codec, "count of misses", memory.recent_misses);
}

}  // namespace

void ControlSchedule::Code(Codec& codec) {
  codec.List("target controls", controls_, [&](TargetControl& control) {
    codec.Time("target control's start", control.start_time_s);
    codec.Motion("target control", control.velocity);
  });
  if (!std::ranges::is_sorted(controls_, {}, &TargetControl::start_time_s)) {
    codec.Refuse("target controls", "are out of order");
  }
}

void ErrorSplit::CodeDetails(Codec& codec) {
  codec.Number("jump ratio", jump_ratio_, 0, 1e3);
  codec.Number("count of jumps", frames_, 0, 1e6);
}

void SensorErrors::CodeDetails(Codec& codec) {
  range.CodeDetails(codec);
  bearing.CodeDetails(codec);
  codec.TimeOrNever("residual's time", residual_time_s);
  CodeDetail(codec, "range residual", residual.range_m);
  CodeDetail(codec, "bearing residual", residual.bearing_rad);
}

void ParticleFilter::CodeEssentials(Codec& codec) {
  codec.Optional("belief's time", time_s_, [&](double& s) { codec.Time("belief's time", s); });
  codec.TimeOrNever("last sighting", last_sighting_s_);
  codec.TimeOrNever("last confirmed sighting", last_confirmed_s_);
  schedule_.Code(codec);
  codec.List("particles", particles_.states, [&](TargetState& state) {
    CodePacked(codec, "particle's position", state.position, 1e9);
    CodePacked(codec, "particle's heading", state.heading, 2);
  });
  codec.List("weights", particles_.weights, [&](float& w) { codec.Number("weight", w, 0, 2); });
  if (!codec.reads()) return;
  const double total = std::accumulate(particles_.weights.begin(), particles_.weights.end(), 0.0);
  if (particles_.weights.size() != particles_.states.size() || std::abs(total - 1) > 0.01) {
    codec.Refuse("weights", "are not one a particle, with a sum of 1");
  }
  particles_.memories.resize(particles_.states.size());
}

void ParticleFilter::CodeDetails(Codec& codec) {
  codec.Bits("random state", random_.state());
  codec.Number("doubt", doubt_, 0, std::numeric_limits<double>::max());
  CodeSize(codec, "effective size", effective_size_after_resampling_);
  codec.TimeOrNever("last glimpse", last_glimpse_s_);
  for (double& time_s : trail_times_s_) codec.Time("trail's time", time_s);
  codec.Number("trail's start", trail_start_, 0, kTrailLength - 1);
  for (BiasSlot& slot : bias_slots_) {
    codec.Bits("bias's sensor", slot.sensor_id);
    codec.TimeOrNever("bias's time", slot.time_s);
    CodeSize(codec, "range bias's variance", slot.range_m2);
    CodeSize(codec, "bearing bias's variance", slot.bearing_rad2);
  }
  CodeSize(codec, "calibration", calibration_.xx);
  CodeDetail(codec, "calibration", calibration_.xy);
  CodeSize(codec, "calibration", calibration_.yy);
  for (int i = 0; i < particles_.size(); ++i) {
    CodeParticleDetails(codec, particles_.states[i], particles_.memories[i]);
  }
  if (!codec.reads()) return;
  for (TargetState& state : particles_.states) {
    model_.Mend(state);
    const Point position = state.position;
    if (std::min(position.x, position.y) < 0 || position.x > map_.size_m().x + 1 ||
        position.y > map_.size_m().y + 1) {
      codec.Refuse("particle's position", "is off the map");
    }
  }
  if (codec.status().ok()) cells_.Rebuild(particles_);
}

void ParticleFilter::InventDetails(const Pose& grid_from_saved) {
  const Particles saved = std::exchange(particles_, {});
  for (int i = 0; i < saved.size(); ++i) {
    const PackedPoint position = grid_from_saved * saved.states[i].position.Unpacked();
    TargetState state = map_.IsFree(position) ? model_.DrawAt(position, random_)
                                              : model_.DrawNear(position, random_);
    state.heading = Rotate(saved.states[i].heading, Direction(grid_from_saved.yaw));
    particles_.AddNew(state, saved.weights[i]);
  }
  trail_times_s_.fill(time_s());
  last_glimpse_s_ = last_sighting_s_;
  cells_.Rebuild(particles_);
}

}  // namespace aspire
