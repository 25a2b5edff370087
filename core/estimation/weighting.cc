#include "core/estimation/weighting.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/common/fast_trig.h"
#include "core/common/weights.h"

namespace aspire {
namespace {

constexpr double kLeastRangeM = 1e-3;          // Nearer than this a bearing means nothing.
constexpr float kNegligibleSquaredError = 60;  // In variances: the usual density is under 1e-13.

SensorModel Widened(const SensorModel& sensor, double margin) {
  return sensor.WithView((1 - margin) * sensor.min_range_m(), (1 + margin) * sensor.max_range_m(),
                         sensor.field_of_view_rad() + 2 * margin);
}

}  // namespace

DetectionChance::DetectionChance(const SensorModel& sensor, double interval_s, bool bursts,
                                 const WeightingOptions& options)
    : stated_(std::min(sensor.detection_probability(), options.most_detection_probability)),
      most_recent_misses_(options.most_recent_misses) {
  if (!bursts) return;
  const double frames_in_dropout =
      1 / std::expm1(std::max(interval_s, sensor.period_s()) / options.dropout_s);
  burstiness_ = std::max(options.burstiness, frames_in_dropout / options.most_recent_misses) *
                std::min(1.0, options.full_burst_one_in * (1 - stated_));
}

WeightingSummary Weighting::Weigh(const Evidence& evidence, Particles& particles) {
  sources_.clear();
  WeighMisses(evidence, particles);
  if (evidence.detections.empty()) return {.likelihood = Normalize(particles.weights)};

  WeightingSummary summary;
  double sighted = 0;
  double by_particles = 0;
  double likeliest = 0;
  for (int detection = 0; detection < std::ssize(evidence.detections); ++detection) {
    const size_t first = sources_.size();
    AddParticleSources(evidence, detection, ClutterDensity(evidence), particles);
    AddBirthSources(evidence, detection, ClutterDensity(evidence));
    double mass = 0;
    for (const DetectionSource& source : std::span(sources_).subspan(first)) {
      mass += source.weight;
      if (source.particle != DetectionSource::kBirth) by_particles += source.weight;
    }
    sighted += mass;
    if (mass <= likeliest) continue;
    likeliest = mass;
    summary.likeliest_detection = detection;
  }
  summary.likelihood = std::accumulate(particles.weights.begin(), particles.weights.end(), sighted);
  summary.sighting_probability = sighted / summary.likelihood;
  if (sighted > 0) summary.particle_share = by_particles / sighted;
  return summary;
}

void Weighting::WeighBlobs(const Evidence& evidence, double clutter_density,
                           const Particles& particles) {
  sources_.clear();
  detected_weights_.assign(particles.weights.begin(), particles.weights.end());
  for (int blob = 0; blob < std::ssize(evidence.detections); ++blob)
    AddParticleSources(evidence, blob, clutter_density, particles);
}

double Weighting::WeighCovered(const Evidence& evidence, const std::function<bool(Point)>& covers,
                               Particles& particles) {
  sources_.clear();
  const DetectionChance detector(evidence.sensor, evidence.interval_s,
                                 evidence.bursts && !evidence.is_scan, options_);
  // A detection that has a place shows that the place was in view, whatever the model of it says.
  const double hidden_share = evidence.sensor.kind() == SensorKind::kRangeBearing
                                  ? 1
                                  : options_.out_of_view_detection_share;
  detected_weights_.resize(particles.size());
  double total = 0;
  for (int i = 0; i < particles.size(); ++i) {
    float& misses = particles.memories[i].recent_misses;
    const double chance = detector.After(misses);
    detected_weights_[i] = particles.weights[i] * chance;
    if (covers(evidence.positions[i])) {
      particles.weights[i] *= 1 - chance;
      misses += evidence.is_scan ? 0 : 1;
    } else {
      detected_weights_[i] *= hidden_share;
    }
    total += particles.weights[i];
  }
  return total;
}

std::span<const DetectionSource> Weighting::AddSources(const Evidence& evidence, int detection,
                                                       const Particles& particles) {
  const size_t first = sources_.size();
  AddParticleSources(evidence, detection, 1, particles);
  AddBirthSources(evidence, detection, 1);
  return std::span(sources_).subspan(first);
}

double Weighting::Density(const Evidence& evidence, int detection, double error_m2) const {
  constexpr double kGateVariances = 16;
  constexpr double kBlurM2 = 0.01;  // For the pose's error, and for heavy tails.
  const Detection& seen = evidence.detections[detection];
  const Point place = evidence.pose * (seen.range_m * Direction(seen.bearing_rad));
  double per_m2 = evidence.recovery_odds * evidence.sensor.detection_probability() /
                  evidence.target.map().free_area_m2();
  for (size_t i = 0; i < detected_weights_.size(); ++i) {
    const double variance_m2 = error_m2 + kBlurM2 + Square(evidence.cells.spacing_m(i));
    const double apart_m2 = SquaredNorm(evidence.positions[i] - place);
    if (apart_m2 < kGateVariances * variance_m2)
      per_m2 +=
          detected_weights_[i] * std::exp(-apart_m2 / (2 * variance_m2)) / (2 * kPi * variance_m2);
  }
  return per_m2 * evidence.sensor.FloorPerVolume(seen);
}

double Weighting::ScaleSources(std::span<const double> factors, const Particles& particles) {
  double total = std::accumulate(particles.weights.begin(), particles.weights.end(), 0.0);
  for (DetectionSource& source : sources_) total += source.weight *= factors[source.detection];
  return total;
}

// False alarms for each unit of the space of detections.
double Weighting::ClutterDensity(const Evidence& evidence) const {
  const double candidates = static_cast<double>(evidence.detections.size());
  const double expected = evidence.can_be_false
                              ? std::max(evidence.sensor.false_alarm_probability(),
                                         options_.clutter_per_candidate * (candidates - 1))
                              : 0;
  return std::max(expected, options_.least_false_alarm_probability) /
         evidence.sensor.DetectionVolume();
}

void Weighting::WeighMisses(const Evidence& evidence, Particles& particles) {
  const Map& sight = evidence.target.sight();
  const FieldOfView view = evidence.sensor.ViewAt(evidence.pose);
  const DetectionChance detector(evidence.sensor, evidence.interval_s, evidence.bursts, options_);
  detected_weights_.resize(particles.size());
  for (int i = 0; i < particles.size(); ++i) {
    const Point position = evidence.positions[i];
    float& misses = particles.memories[i].recent_misses;
    if (view.Covers(position) &&
        (evidence.occluders == nullptr || !evidence.occluders->Hides(position)) &&
        sight.HasLineOfSight(view.apex, position)) {
      const double chance = detector.After(misses);
      detected_weights_[i] = particles.weights[i] * chance;
      particles.weights[i] *= 1 - chance;
      misses += 1;
    } else {
      detected_weights_[i] =
          particles.weights[i] * detector.stated() * options_.out_of_view_detection_share;
    }
  }
}

void Weighting::AddParticleSources(const Evidence& evidence, int detection, double clutter_density,
                                   const Particles& particles) {
  const Detection& seen = evidence.detections[detection];
  const MeasurementErrors& errors = evidence.errors;
  const bool has_range = evidence.sensor.measures_range();
  const bool has_bearing = evidence.sensor.measures_bearing();
  const bool has_both = has_range && has_bearing;
  const Point apex = evidence.pose.position();
  const Point ray = Direction(evidence.pose.yaw + seen.bearing_rad);
  const FieldOfView near_view =
      Widened(evidence.sensor, options_.view_margin).ViewAt(evidence.pose);
  // The normalising factors of Gaussians in two dimensions, or in one.
  const double scale = 1 / ((has_both ? 2 * kPi : std::sqrt(2 * kPi)) * clutter_density);
  const double outlier_peak =
      options_.outlier_share /
      (has_both ? options_.outlier_scale : std::sqrt(options_.outlier_scale));
  const float outlier_decay = -0.5F / static_cast<float>(options_.outlier_scale);
  const double gate = Square(options_.gate_stddevs) * options_.outlier_scale;
  for (int i = 0; i < particles.size(); ++i) {
    const Point offset = evidence.positions[i] - apex;
    const Bias& bias = particles.memories[i].biases[errors.bias_slot];
    const double spread_m2 = evidence.SpreadM2(i);
    const double range_m = std::max(Norm(offset), kLeastRangeM);
    const double range_error_m = seen.range_m - range_m - errors.bias_kept * bias.range_m;
    const double range_m2 = errors.range.noise + errors.range.bias + spread_m2;
    if (Square(range_error_m) > gate * range_m2) continue;
    const double bearing_error_rad =
        AngleBetween(offset, ray) - errors.bias_kept * bias.bearing_rad;
    const double bearing_rad2 =
        errors.bearing.noise + errors.bearing.bias + spread_m2 / Square(range_m);
    const auto distance = static_cast<float>(Square(range_error_m) / range_m2 +
                                             Square(bearing_error_rad) / bearing_rad2);
    if (distance > gate) continue;
    // A ray runs on, and a ring runs round, into far more floor than an error of pose can explain.
    if (!has_both && !near_view.Covers(evidence.positions[i])) continue;
    const double usual = distance > kNegligibleSquaredError
                             ? 0
                             : (1 - options_.outlier_share) * std::exp(-0.5F * distance);
    const double outlier = outlier_peak * std::exp(outlier_decay * distance);
    const double weight = detected_weights_[i] * scale * (usual + outlier) /
                          std::sqrt((has_range ? range_m2 : 1) * (has_bearing ? bearing_rad2 : 1));
    sources_.push_back({i, detection, static_cast<float>(weight), static_cast<float>(range_error_m),
                        static_cast<float>(bearing_error_rad), static_cast<float>(range_m),
                        static_cast<float>(usual >= outlier ? 1 : options_.outlier_scale)});
  }
}

// The target may also be where no particle is.
void Weighting::AddBirthSources(const Evidence& evidence, int detection, double clutter_density) {
  const Map& map = evidence.target.map();
  const SensorModel& sensor = evidence.sensor;
  const Detection& seen = evidence.detections[detection];
  const Point apex = evidence.pose.position();
  const auto place = [&](double range_m, double bearing_rad) {
    return apex + range_m * Direction(evidence.pose.yaw + bearing_rad);
  };
  const double weight = evidence.recovery_odds * sensor.detection_probability() *
                        sensor.FloorPerVolume(seen) / (map.free_area_m2() * clutter_density);
  if (sensor.kind() == SensorKind::kRangeBearing) {
    const double nearer_m =
        std::max(0.0, seen.range_m - options_.birth_reach_stddevs * sensor.noise().range_stddev_m);
    if (map.IsFree(place(seen.range_m, seen.bearing_rad)) ||
        map.IsFree(place(nearer_m, seen.bearing_rad)))
      sources_.push_back({.detection = detection, .weight = static_cast<float>(weight)});
    return;
  }
  const auto strata = static_cast<float>(options_.birth_strata);
  for (int stratum = 0; stratum < options_.birth_strata; ++stratum) {
    const float first_share = static_cast<float>(stratum) / strata;
    const Detection middle = sensor.Birth(seen, first_share + 0.5 / strata);
    if (!evidence.target.sight().HasLineOfSight(apex, place(middle.range_m, middle.bearing_rad)))
      continue;
    sources_.push_back({.detection = detection,
                        .weight = static_cast<float>(weight / strata),
                        .first_share = first_share,
                        .last_share = first_share + 1 / strata});
  }
}

}  // namespace aspire
