#include "core/estimation/particle_filter.h"

#include <algorithm>
#include <cmath>

#include "core/common/low_variance.h"
#include "core/common/weights.h"
#include "core/estimation/prediction.h"

namespace aspire {

ParticleFilter::ParticleFilter(const TargetModel& target, std::span<const PriorComponent> prior,
                               const FilterOptions& options)
    : options_(options),
      random_(options.seed),
      recovery_(options.recovery),
      status_(options.track),
      cells_(target.map(), options.particles),
      weighting_(options.weighting),
      resampling_(options.resampling) {
  Reset(target, prior);
}

// Thrun, Burgard and Fox, Probabilistic Robotics: the filter of table 4.3, with the recovery of
// section 8.3.5.
FrameUse ParticleFilter::Update(const TargetModel& target, const SensorMeasurement& measurement,
                                SensorState& sensor) {
  const bool moved = Predict(target, measurement.time_s);
  const double age_s = time_s() - measurement.time_s;
  if (age_s > options_.late_frame_window_s) return FrameUse::kTooOld;
  trail_.Recall(measurement.time_s, time_s(), particles_, positions_);
  if (!status_.IsConfirmed(time_s()))
    recovery_.AllowForUnseen(time_s() - status_.last_confirmed_s());

  const Evidence evidence{.target = target,
                          .sensor = sensor.model(),
                          .cells = cells_,
                          .pose = sensor.model().PoseOn(measurement.base),
                          .detections = measurement.detections,
                          .can_be_false = !measurement.identified,
                          .occluders = measurement.occluders,
                          .positions = positions_,
                          .age_s = age_s,
                          .recovery_odds = recovery_.odds(),
                          .bursts = options_.sensor_model,
                          .interval_s = sensor.RecordInterval(measurement.time_s)};
  if (measurement.detections.empty()) {
    CorrectForMiss(evidence);
  } else {
    if (moved) cells_.Rebuild(particles_);
    CorrectForDetections(evidence, measurement.time_s, sensor);
  }
  Recover(target);
  return age_s > kSameTimeS ? FrameUse::kFusedLate : FrameUse::kFused;
}

bool ParticleFilter::Predict(const TargetModel& target, double time_s) {
  if (!time_s_) {
    time_s_ = time_s;
    trail_.times_s.fill(time_s);
  }
  const double from_s = *time_s_;
  if (time_s <= from_s + kSameTimeS) return false;
  trail_.Record(from_s, options_.late_frame_window_s, particles_);
  const double crossings =
      PredictParticles(target, schedule_, from_s, time_s, options_.prediction, particles_, random_);
  recovery_.Elapse(time_s - from_s, crossings);
  time_s_ = time_s;
  schedule_.ForgetBefore(time_s);
  return true;
}

void ParticleFilter::CorrectForMiss(const Evidence& evidence) {
  recovery_.Update(weighting_.Weigh(evidence, particles_).likelihood);
  cells_.Rebuild(particles_);
  ResampleIfDegenerate();
}

bool ParticleFilter::IsDegenerate() const {
  return EffectiveSize(particles_.weights) <=
         options_.resampling.degenerate_share * effective_size_after_resampling_;
}

void ParticleFilter::ResampleIfDegenerate() {
  if (IsDegenerate()) ResampleTo(options_.particles);
}

void ParticleFilter::ResampleTo(int count) {
  resampling_.Resample(cells_, count, particles_, random_);
  NoteResampled();
}

void ParticleFilter::CorrectForDetections(Evidence evidence, double time_s, SensorState& sensor) {
  const Moments before = cells_.Total();
  evidence.errors = biases_.Claim(sensor, time_s, options_.bias);
  const WeightingSummary summary = weighting_.Weigh(evidence, particles_);
  FadeBiases(evidence.errors, particles_);
  resampling_.Resample(evidence, weighting_.sources(), options_.particles, particles_, random_);
  NoteResampled();
  recovery_.Update(summary.likelihood);
  status_.Record(
      {.time_s = time_s,
       .probability = summary.sighting_probability,
       .can_be_false = evidence.can_be_false && sensor.model().false_alarm_probability() > 0,
       .particle_share = summary.particle_share,
       .prior_spread_m = std::sqrt(before.Spread().xx + before.Spread().yy),
       .sensor_interval_s = evidence.interval_s});
  if (options_.sensor_model && summary.sighting_probability > options_.bias.learning_probability) {
    const Detection& seen = evidence.detections[summary.likeliest_detection];
    const Point after = cells_.Total().Mean();
    sensor.LearnErrors(time_s, evidence.pose, seen, before.Mean(), after, options_.bias);
    calibration_ = sensor.Calibration(evidence.pose, seen, after);
  }
}

template <typename Draw>
void ParticleFilter::AddBirthParticles(double share, Draw draw) {
  // By the root of their mass, as in resampling, and leaving a tenth for the old belief.
  const int count = options_.particles;
  const int births = std::clamp(static_cast<int>(std::sqrt(share) * count), 1, count * 9 / 10);
  resampling_.Resample(cells_, count - births, particles_, random_);
  for (float& weight : particles_.weights) weight *= 1 - share;
  for (int i = 0; i < births; ++i) particles_.AddNew(draw(), share / births);
  Normalize(particles_.weights);
  NoteResampled();
}

void ParticleFilter::Recover(const TargetModel& target) {
  if (status_.IsConfirmed(time_s())) recovery_.LimitWhileTracking();
  if (!recovery_.calls_for_births()) return;
  AddBirthParticles(recovery_.probability(), [&] { return target.DrawAnywhere(random_); });
  recovery_.Reset();
}

void ParticleFilter::NoteResampled() {
  cells_.Rebuild(particles_);
  effective_size_after_resampling_ = EffectiveSize(particles_.weights);
}

void ParticleFilter::PredictTo(const TargetModel& target, double time_s) {
  if (!Predict(target, time_s)) return;
  cells_.Rebuild(particles_);
  Recover(target);
}

void ParticleFilter::Reset(const TargetModel& target, std::span<const PriorComponent> prior) {
  const int count = options_.particles;
  particles_.Clear();
  if (prior.empty()) {
    for (int i = 0; i < count; ++i) particles_.AddNew(target.DrawAnywhere(random_), 1.0 / count);
  } else {
    LowVarianceSample(
        static_cast<int>(prior.size()), [&](int i) { return prior[i].weight; }, count,
        random_.Uniform(),
        [&](int i) { particles_.AddNew(target.DrawFrom(prior[i], random_), 1.0 / count); });
  }
  cells_.Rebuild(particles_);
  effective_size_after_resampling_ = count;
  recovery_.Reset();
  status_ = TrackStatus(options_.track);
  biases_ = {};
  calibration_ = {};
}

void ParticleFilter::Blend(const TargetModel& target, const PriorComponent& component,
                           double share) {
  AddBirthParticles(share, [&] { return target.DrawFrom(component, random_); });
}

void ParticleFilter::Blend(double share, const std::function<TargetState(Random&)>& draw) {
  AddBirthParticles(share, [&] { return draw(random_); });
}

void ParticleFilter::BlendAmong(const TargetModel& target, std::span<const PackedPoint> sites,
                                double share) {
  AddBirthParticles(
      share, [&] { return target.DrawAt(target.terrain().DrawAmong(sites, random_), random_); });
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

}  // namespace aspire
