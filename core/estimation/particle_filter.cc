#include "core/estimation/particle_filter.h"

#include <algorithm>
#include <cmath>

#include "core/common/low_variance.h"

namespace aspire {
namespace {

constexpr double kMotionStepS = 0.5;
constexpr int kMostMotionSteps = 64;
constexpr double kLongestWalkStepS = 2;

constexpr double kDoubtRate = 1e-5;    // A second.
constexpr double kUnseenDoubt = 0.02;  // The least while the target is not tracked.
constexpr double kDoubtOnsetS = 20;    // A target that was just lost is not yet far.
constexpr double kActionableDoubt = 0.15;

constexpr double kMissMemoryS = 1.3;
constexpr double kBiasMemoryS = 10;
constexpr double kLostAfterS = 4;

}  // namespace

ParticleFilter::ParticleFilter(const Map& map, const TargetModel& model,
                               std::span<const PriorComponent> prior, const Options& options)
    : map_(map),
      model_(model),
      options_(options),
      random_(options.seed),
      cells_(map, options.particles),
      update_(map, model, options.particles) {
  Reset(prior);
}

void ParticleFilter::Reset(std::span<const PriorComponent> prior) {
  const int count = options_.particles;
  particles_.Clear();
  if (prior.empty()) {
    for (int i = 0; i < count; ++i) particles_.AddNew(model_.DrawAnywhere(random_), 1.0 / count);
  } else {
    LowVarianceSample(
        static_cast<int>(prior.size()), [&](int i) { return prior[i].weight; }, count,
        random_.Uniform(),
        [&](int i) { particles_.AddNew(model_.DrawFrom(prior[i], random_), 1.0 / count); });
  }
  cells_.Rebuild(particles_);
  doubt_ = kUnseenDoubt;
  effective_size_after_resampling_ = count;
  bias_slots_ = {};
  calibration_ = {};
  last_sighting_s_ = last_glimpse_s_ = last_confirmed_s_ = -kInfinity;
}

template <typename Draw>
void ParticleFilter::AddBirthParticles(double share, Draw draw) {
  const int count = options_.particles;
  const int fresh = std::clamp(static_cast<int>(std::sqrt(share) * count), 1, count * 9 / 10);
  update_.Resample(cells_, count - fresh, particles_, random_);
  for (float& weight : particles_.weights) weight *= 1 - share;
  for (int i = 0; i < fresh; ++i) particles_.AddNew(draw(), share / fresh);
  Normalize(particles_.weights);
  cells_.Rebuild(particles_);
  effective_size_after_resampling_ = EffectiveSize(particles_.weights);
}

void ParticleFilter::Blend(const PriorComponent& component, double share) {
  AddBirthParticles(share, [&] { return model_.DrawFrom(component, random_); });
}

void ParticleFilter::PredictTo(double time_s) {
  if (!Predict(time_s)) return;
  cells_.Rebuild(particles_);
  ActOnDoubt();
}

bool ParticleFilter::Predict(double time_s) {
  if (!time_s_) {
    time_s_ = time_s;
    trail_times_s_.fill(time_s);
  }
  const double from_s = *time_s_;
  const double gap_s = time_s - from_s;
  if (gap_s <= 0) return false;
  RecordTrail();
  const bool walks = model_.motion() == TargetMotion::kUnknownIntent;
  const double moved_s = walks ? std::min(gap_s, kMostMotionSteps * kLongestWalkStepS) : gap_s;
  const double step_s = walks ? kMotionStepS : 2 * kMotionStepS;
  const int steps =
      static_cast<int>(std::clamp<double>(std::ceil(moved_s / step_s - 0.1), 1, kMostMotionSteps));
  for (int i = 0; i < steps; ++i) {
    model_.Advance(particles_.states, particles_.weights, schedule_, from_s + moved_s * i / steps,
                   from_s + moved_s * (i + 1) / steps, random_);
    Normalize(particles_.weights);
  }
  const auto misses_kept = static_cast<float>(std::exp(-gap_s / kMissMemoryS));
  for (ParticleMemory& memory : particles_.memories) {
    memory.recent_misses = memory.recent_misses > 1e-3F ? memory.recent_misses * misses_kept : 0;
  }
  // Time that was not simulated counts as a chance to have crossed the map.
  const double crossings = (gap_s - moved_s) * model_.max_speed_mps() / Norm(map_.size_m());
  doubt_ += std::expm1(std::min(kDoubtRate * gap_s + crossings, 20.0));
  time_s_ = time_s;
  schedule_.ForgetBefore(time_s);
  return true;
}

void ParticleFilter::RecordTrail() {
  const double newest_s = trail_times_s_[(trail_start_ + kTrailLength - 1) % kTrailLength];
  if (*time_s_ - newest_s < options_.late_frame_window_s / (kTrailLength - 1)) return;
  for (int i = 0; i < particles_.size(); ++i) {
    particles_.memories[i].trail[trail_start_] = particles_.states[i].position;
  }
  trail_times_s_[trail_start_] = *time_s_;
  trail_start_ = (trail_start_ + 1) % kTrailLength;
}

void ParticleFilter::RecallPositions(double time_s) {
  positions_.resize(particles_.size());
  // The marks on either side of the time; kTrailLength stands for the present.
  int later = kTrailLength;
  const auto slot = [&](int mark) { return (trail_start_ + mark) % kTrailLength; };
  while (later > 1 && trail_times_s_[slot(later - 1)] > time_s) --later;
  const double earlier_s = trail_times_s_[slot(later - 1)];
  const double later_s = later == kTrailLength ? *time_s_ : trail_times_s_[slot(later)];
  const double share =
      time_s >= later_s ? 1
                        : std::max(0.0, time_s - earlier_s) / std::max(later_s - earlier_s, 1e-9);
  const int earlier_slot = slot(later - 1);
  const int later_slot = slot(later);
  for (int i = 0; i < particles_.size(); ++i) {
    const Point to = later == kTrailLength ? particles_.states[i].position
                                           : particles_.memories[i].trail[later_slot];
    positions_[i] =
        share == 1 ? to : to + (1 - share) * (particles_.memories[i].trail[earlier_slot] - to);
  }
}

FrameUse ParticleFilter::Fuse(const Frame& frame, SensorErrors& sensor) {
  const bool moved = Predict(frame.time_s);
  const double age_s = *time_s_ - frame.time_s;
  if (age_s > options_.late_frame_window_s) return FrameUse::kTooOld;
  RecallPositions(frame.time_s);
  if (mode() != Mode::kTracking) {
    const double unseen = std::min(1.0, Square((time_s() - last_confirmed_s_) / kDoubtOnsetS));
    doubt_ = std::max(doubt_, unseen * kUnseenDoubt);
  }
  Evidence evidence{.pose = frame.pose,
                    .sensor = sensor.sensor,
                    .detections = frame.detections,
                    .positions = positions_,
                    .age_s = age_s,
                    .doubt = doubt_,
                    .bursts = options_.sensor_model};
  Point before;
  if (!frame.detections.empty()) {
    if (moved) cells_.Rebuild(particles_);
    ClaimBiasSlot(sensor, frame.time_s, evidence);
    before = cells_.Total().Mean();
  }
  const FrameOutcome outcome = update_.Apply(evidence, cells_, particles_, random_);
  cells_.Rebuild(particles_);
  doubt_ = std::max(doubt_ / outcome.likelihood, kDoubtRate);
  if (frame.detections.empty()) {
    ResampleIfDegenerate();
  } else {
    effective_size_after_resampling_ = EffectiveSize(particles_.weights);
    RecordSighting(frame.time_s, outcome.sighting_probability, sensor.sensor);
    if (options_.sensor_model && outcome.sighting_probability > 0.9) {
      LearnErrors(frame, frame.detections[outcome.likeliest_detection], before, sensor);
    }
  }
  ActOnDoubt();
  return age_s > 0 ? FrameUse::kFusedLate : FrameUse::kFused;
}

void ParticleFilter::ClaimBiasSlot(const SensorErrors& sensor, double time_s, Evidence& evidence) {
  auto* slot = std::ranges::find(bias_slots_, sensor.id, &BiasSlot::sensor_id);
  if (slot == bias_slots_.end()) {
    slot = std::ranges::min_element(bias_slots_, {}, &BiasSlot::time_s);
    *slot = {.sensor_id = sensor.id};
  }
  evidence.bias_slot = static_cast<int>(slot - bias_slots_.begin());
  evidence.bias_kept = std::exp(-std::abs(time_s - slot->time_s) / kBiasMemoryS);
  if (sensor.range.bias_variance() + sensor.bearing.bias_variance() == 0) evidence.bias_kept = 0;
  slot->time_s = time_s;
  // A scalar Kalman filter, whose variance is the same for every particle.
  const auto step = [kept = Square(evidence.bias_kept)](const ErrorSplit& split, double& unknown) {
    const ErrorVariance variance{split.noise_variance(),
                                 kept * unknown + (1 - kept) * split.bias_variance()};
    unknown = variance.bias * variance.noise / (variance.bias + variance.noise);
    return variance;
  };
  evidence.range = step(sensor.range, slot->range_m2);
  evidence.bearing = step(sensor.bearing, slot->bearing_rad2);
}

void ParticleFilter::LearnErrors(const Frame& frame, const Detection& seen, Point before,
                                 SensorErrors& sensor) {
  const auto residual = [&](Point estimate) {
    return Detection{seen.range_m - Distance(frame.pose.position(), estimate),
                     WrapAngle(seen.bearing_rad - BearingTo(frame.pose, estimate))};
  };
  if (frame.time_s - sensor.residual_time_s <= 1) {
    sensor.range.RecordJump(residual(before).range_m - sensor.residual.range_m);
    sensor.bearing.RecordJump(residual(before).bearing_rad - sensor.residual.bearing_rad);
  }
  sensor.residual = residual(cells_.Total().Mean());
  sensor.residual_time_s = frame.time_s;
  const auto [cos, sin] = Direction(frame.pose.yaw + seen.bearing_rad);
  const double along_m2 = sensor.range.bias_variance();
  const double across_m2 = sensor.bearing.bias_variance() * Square(seen.range_m);
  calibration_ = {cos * cos * along_m2 + sin * sin * across_m2, cos * sin * (along_m2 - across_m2),
                  sin * sin * along_m2 + cos * cos * across_m2};
}

void ParticleFilter::RecordSighting(double time_s, double probability, const Sensor& sensor) {
  // Where false alarms happen, it takes two detections that agree to end a search.
  const bool corroborated =
      sensor.false_alarm_probability == 0 || time_s - last_glimpse_s_ <= 2 * kLostAfterS;
  if (probability > 0.95 && corroborated) last_confirmed_s_ = std::max(last_confirmed_s_, time_s);
  if (probability > 0.5) last_sighting_s_ = std::max(last_sighting_s_, time_s);
  if (probability > 0.02) last_glimpse_s_ = std::max(last_glimpse_s_, time_s);
}

void ParticleFilter::ResampleIfDegenerate() {
  if (EffectiveSize(particles_.weights) > 0.6 * effective_size_after_resampling_) return;
  update_.Resample(cells_, options_.particles, particles_, random_);
  cells_.Rebuild(particles_);
  effective_size_after_resampling_ = EffectiveSize(particles_.weights);
}

void ParticleFilter::ActOnDoubt() {
  if (doubt_ < kActionableDoubt) return;
  AddBirthParticles(doubt_ / (1 + doubt_), [&] { return model_.DrawAnywhere(random_); });
  doubt_ = kUnseenDoubt;
}

TargetEstimate ParticleFilter::Estimate() const {
  Point heading;
  for (int i = 0; i < particles_.size(); ++i) {
    heading = heading + particles_.weights[i] * particles_.states[i].heading.Unpacked();
  }
  const Moments total = cells_.Total();
  TargetEstimate estimate{{total.Mean().x, total.Mean().y, Heading(heading)},
                          total.Spread() + calibration_,
                          cells_.Modes()};
  for (BeliefMode& mode : estimate.modes) mode.covariance = mode.covariance + calibration_;
  return estimate;
}

Mode ParticleFilter::mode() const {
  if (last_confirmed_s_ == -kInfinity) return Mode::kSearching;
  return time_s() - last_confirmed_s_ <= kLostAfterS ? Mode::kTracking : Mode::kLost;
}

}  // namespace aspire
