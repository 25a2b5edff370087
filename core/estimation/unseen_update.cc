// How a measurement changes the belief about a target who has no track, among people who have.
#include <algorithm>

#include "core/common/weights.h"
#include "core/estimation/particle_filter.h"
#include "core/estimation/people_measurement.h"

namespace aspire {
namespace {

constexpr int kLeastIdleParticles = 300;

// The variance of a detection's place, as a mean over both axes.
double ErrorM2(const PeopleMeasurement& measurement, int detection) {
  if (measurement.scan != nullptr) return Square(measurement.stddevs_m[detection]);
  const SensorNoise& noise = measurement.sensor.noise();
  return (Square(noise.range_stddev_m) +
          Square(noise.bearing_stddev_rad * measurement.detections[detection].range_m)) /
         2;
}

}  // namespace

Evidence ParticleFilter::EvidenceOf(const TargetModel& target,
                                    const PeopleMeasurement& measurement) const {
  const SensorNoise& noise = measurement.sensor.noise();
  return {.target = target,
          .sensor = measurement.sensor,
          .cells = cells_,
          .pose = measurement.pose,
          .detections = measurement.detections,
          .positions = positions_,
          .age_s = time_s() - measurement.time_s,
          .recovery_odds = recovery_.odds(),
          .bursts = options_.sensor_model,
          .interval_s = measurement.interval_s,
          .is_scan = measurement.scan != nullptr,
          .errors = {.range = {Square(noise.range_stddev_m)},
                     .bearing = {Square(noise.bearing_stddev_rad)}}};
}

UnseenForecast ParticleFilter::Forecast(const TargetModel& target,
                                        const PeopleMeasurement& measurement,
                                        std::span<const int> wanted) {
  const bool moved = Predict(target, measurement.time_s);
  trail_.Recall(measurement.time_s, time_s(), particles_, positions_);
  if (!status_.IsConfirmed(time_s()))
    recovery_.AllowForUnseen(time_s() - status_.last_confirmed_s());
  if (moved && !wanted.empty()) cells_.Rebuild(particles_);

  Evidence evidence = EvidenceOf(target, measurement);
  const double missed = weighting_.WeighCovered(
      evidence, [&](Point place) { return measurement.Covers(target.sight(), place); }, particles_);
  const double total = 1 + recovery_.odds();
  UnseenForecast forecast{.miss_probability = (missed + recovery_.odds()) / total};
  for (const int detection : wanted) {
    UnseenForecast::Source& explained = forecast.sources.emplace_back();
    if (measurement.starts_located_tracks()) {
      explained.density =
          weighting_.Density(evidence, detection, ErrorM2(measurement, detection)) / total;
      continue;
    }
    for (const DetectionSource& source : weighting_.AddSources(evidence, detection, particles_)) {
      explained.density += source.weight / total;
      if (source.particle != DetectionSource::kBirth)
        explained.places.Add(positions_[source.particle], source.weight / total);
    }
  }
  return forecast;
}

void ParticleFilter::Conclude(const TargetModel& target, const PeopleMeasurement& measurement,
                              std::span<const double> factors, double particle_share) {
  if (std::ranges::all_of(factors, [](double factor) { return factor == 0; })) {
    recovery_.Update(Normalize(particles_.weights));
    cells_.Rebuild(particles_);
    const int count = std::max(static_cast<int>(particle_share * options_.particles),
                               std::min(options_.particles, kLeastIdleParticles));
    if (particles_.size() > count || IsDegenerate()) ResampleTo(count);
  } else {
    recovery_.Update(weighting_.ScaleSources(factors, particles_));
    resampling_.Resample(EvidenceOf(target, measurement), weighting_.sources(), options_.particles,
                         particles_, random_);
    NoteResampled();
  }
  Recover(target);
}

}  // namespace aspire
