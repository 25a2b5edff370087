#include "core/estimation/frame_update.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/common/fast_trig.h"
#include "core/common/low_variance.h"
#include "core/sensing/field_of_view.h"

namespace aspire {
namespace {

// No miss is proof, and no detection is: poses and maps err.
constexpr double kMostDetectionProbability = 0.99;
constexpr double kLeastFalseAlarmProbability = 1e-9;
constexpr double kOutOfViewDetectionShare = 0.05;
// Measurement errors have heavy tails: this share of them has this much more variance.
constexpr double kOutlierShare = 0.06;
constexpr double kOutlierScale = 9;
constexpr double kGateSquared = 25 * kOutlierScale;
// A recent miss halves a frame's chance, as on real cameras. Further misses take no more from it.
constexpr double kBurstiness = 1.5;
constexpr double kMostRecentMisses = 0.7;
// Resampling gives each group particles by the root of its mass. It uses all of them from this
// many equal groups up, and never under this share.
constexpr double kGroupsForAllParticles = 36;
constexpr double kLeastParticleShare = 0.35;
constexpr double kWakeWhenSeenChance = 0.3;

// False alarms per metre and radian. Several candidates in a frame show that they are common.
double ClutterDensity(const Evidence& evidence) {
  const Sensor& sensor = evidence.sensor;
  const double expected = std::max({sensor.false_alarm_probability, kLeastFalseAlarmProbability,
                                    0.5 * (static_cast<double>(evidence.detections.size()) - 1)});
  return expected / ((sensor.max_range_m - sensor.min_range_m) * sensor.field_of_view_rad);
}

// Draws how much of a measurement's `error` is the particle's own offset, whose prior variance is
// `spread`, and adds to `bias` its share of the rest.
double DrawOffset(double error, double spread, const ErrorVariance& variance, double noise_scale,
                  float& bias, Random& random) {
  const double sensor = noise_scale * variance.noise + variance.bias;
  const double gain = spread / (spread + sensor);
  const double offset = gain * error + std::sqrt(gain * sensor) * random.Normal();
  bias += static_cast<float>(variance.bias / sensor * (error - offset));
  return offset;
}

}  // namespace

FrameOutcome FrameUpdate::Apply(const Evidence& evidence, const CellSummary& cells,
                                Particles& particles, Random& random) {
  WeighMisses(evidence, particles);
  if (evidence.detections.empty()) return {.likelihood = Normalize(particles.weights)};

  FrameOutcome outcome;
  double sighted = 0;
  double likeliest = 0;
  sources_.clear();
  for (int detection = 0; detection < std::ssize(evidence.detections); ++detection) {
    const size_t first = sources_.size();
    FindSources(evidence, detection, cells, particles);
    double mass = 0;
    for (size_t i = first; i < sources_.size(); ++i) mass += sources_[i].weight;
    sighted += mass;
    if (mass > likeliest)
      std::tie(likeliest, outcome.likeliest_detection) = std::pair(mass, detection);
  }
  outcome.likelihood = std::accumulate(particles.weights.begin(), particles.weights.end(), sighted);
  outcome.sighting_probability = sighted / outcome.likelihood;
  for (ParticleMemory& memory : particles.memories) {
    Bias& bias = memory.biases[evidence.bias_slot];
    bias.range_m *= evidence.bias_kept;
    bias.bearing_rad *= evidence.bias_kept;
  }
  Redraw(&evidence, cells, most_particles_, particles, random);
  return outcome;
}

void FrameUpdate::WeighMisses(const Evidence& evidence, Particles& particles) {
  const FieldOfView view(evidence.pose, evidence.sensor);
  const double stated = std::min(evidence.sensor.detection_probability, kMostDetectionProbability);
  // A perfect detector has no bursts.
  const double burstiness = evidence.bursts ? kBurstiness * std::min(1.0, 5 * (1 - stated)) : 0;
  detected_weights_.resize(particles.size());
  for (int i = 0; i < particles.size(); ++i) {
    const Point position = evidence.positions[i];
    float& misses = particles.memories[i].recent_misses;
    if (view.Covers(position) && map_.HasLineOfSight(view.apex, position)) {
      const double chance = stated / (1 + burstiness * std::min<double>(misses, kMostRecentMisses));
      detected_weights_[i] = particles.weights[i] * chance;
      particles.weights[i] *= 1 - chance;
      misses += 1;
    } else {
      detected_weights_[i] = particles.weights[i] * stated * kOutOfViewDetectionShare;
    }
  }
}

void FrameUpdate::FindSources(const Evidence& evidence, int detection, const CellSummary& cells,
                              const Particles& particles) {
  const Detection& seen = evidence.detections[detection];
  const Point apex = evidence.pose.position();
  const Point ray = Direction(evidence.pose.yaw + seen.bearing_rad);
  const double clutter = ClutterDensity(evidence);
  const double scale = 1 / (2 * kPi * clutter);
  for (int i = 0; i < particles.size(); ++i) {
    const Point offset = evidence.positions[i] - apex;
    const Bias& bias = particles.memories[i].biases[evidence.bias_slot];
    const double spread_m2 = Square(cells.spacing_m(i));
    const double range_m = std::max(Norm(offset), 1e-3);
    const double range_error_m = seen.range_m - range_m - evidence.bias_kept * bias.range_m;
    const double range_m2 = evidence.range.noise + evidence.range.bias + spread_m2;
    if (Square(range_error_m) > kGateSquared * range_m2) continue;
    const double bearing_error_rad =
        AngleBetween(offset, ray) - evidence.bias_kept * bias.bearing_rad;
    const double bearing_rad2 =
        evidence.bearing.noise + evidence.bearing.bias + spread_m2 / Square(range_m);
    const auto distance = static_cast<float>(Square(range_error_m) / range_m2 +
                                             Square(bearing_error_rad) / bearing_rad2);
    if (distance > kGateSquared) continue;
    const double usual = distance > 60 ? 0 : (1 - kOutlierShare) * std::exp(-0.5F * distance);
    const double outlier = kOutlierShare / kOutlierScale *
                           std::exp(-0.5F / static_cast<float>(kOutlierScale) * distance);
    const double weight =
        detected_weights_[i] * scale * (usual + outlier) / std::sqrt(range_m2 * bearing_rad2);
    sources_.push_back({i, detection, static_cast<float>(weight), static_cast<float>(range_error_m),
                        static_cast<float>(bearing_error_rad), static_cast<float>(range_m),
                        static_cast<float>(usual >= outlier ? 1 : kOutlierScale)});
  }
  // The target may also be where no particle is, provided that the detection is near free space.
  const double nearer_m = std::max(0.0, seen.range_m - 3 * evidence.sensor.range_stddev_m);
  if (!map_.IsFree(apex + seen.range_m * ray) && !map_.IsFree(apex + nearer_m * ray)) return;
  const double range_m = std::max(seen.range_m, evidence.sensor.range_stddev_m);
  const double weight = evidence.doubt * evidence.sensor.detection_probability * range_m /
                        (map_.free_area_m2() * clutter);
  sources_.push_back(
      {kNewborn, detection, static_cast<float>(weight), 0, 0, static_cast<float>(seen.range_m), 1});
}

void FrameUpdate::Resample(const CellSummary& cells, int count, Particles& particles,
                           Random& random) {
  sources_.clear();
  Redraw(nullptr, cells, count, particles, random);
}

void FrameUpdate::Redraw(const Evidence* evidence, const CellSummary& cells, int count,
                         Particles& particles, Random& random) {
  // Candidates are the particles, grouped by cell, then the sources, grouped by detection.
  const int parents = particles.size();
  const int candidates = parents + static_cast<int>(sources_.size());
  const auto group_of = [&](int i) {
    return i < parents ? cells.cell_of(i) : cells.cell_count() + sources_[i - parents].detection;
  };
  const auto weight_of = [&](int i) {
    return i < parents ? particles.weights[i] : sources_[i - parents].weight;
  };
  group_scales_.assign(cells.cell_count() + (evidence ? evidence->detections.size() : 0), 0);
  for (int i = 0; i < candidates; ++i) group_scales_[group_of(i)] += weight_of(i);
  // A belief that fills few cells needs fewer particles.
  double mass = 0;
  double roots = 0;
  for (const double group_mass : group_scales_) {
    mass += group_mass;
    roots += std::sqrt(group_mass);
  }
  count = static_cast<int>(
      std::ceil(count * std::clamp(roots / std::sqrt(mass * kGroupsForAllParticles),
                                   kLeastParticleShare, 1.0)));
  for (size_t group = 0; group < group_scales_.size(); ++group) {
    double& scale = group_scales_[group];
    if (scale > 0) scale = (std::cmp_less(group, cells.cell_count()) ? 1 : 3) / std::sqrt(scale);
  }
  shares_.resize(candidates);
  for (int i = 0; i < candidates; ++i) shares_[i] = weight_of(i) * group_scales_[group_of(i)];

  offspring_.Clear();
  LowVarianceSample(
      candidates, [&](int i) { return shares_[i]; }, count, random.Uniform(),
      [&](int i) {
        const double weight = 1 / group_scales_[group_of(i)];
        if (i < parents) {
          offspring_.Add(particles.states[i], weight, particles.memories[i]);
        } else {
          AddOffspring(sources_[i - parents], weight, *evidence, cells, particles, random);
        }
      });
  std::swap(particles, offspring_);
  Normalize(particles.weights);
}

void FrameUpdate::AddOffspring(const Source& source, double weight, const Evidence& evidence,
                               const CellSummary& cells, const Particles& parents, Random& random) {
  const bool newborn = source.particle == kNewborn;
  const Point apex = evidence.pose.position();
  const Point ray =
      newborn ? Direction(evidence.pose.yaw + evidence.detections[source.detection].bearing_rad)
              : (1.0 / source.range_m) * (evidence.positions[source.particle] - apex);
  const double spread_m2 = newborn ? 1e12 : Square(cells.spacing_m(source.particle));
  const double spread_rad2 = newborn ? 1e12 : spread_m2 / Square(source.range_m);
  const Bias inherited =
      newborn ? Bias{} : parents.memories[source.particle].biases[evidence.bias_slot];
  const Point parent_now = newborn ? Point{} : parents.states[source.particle].position.Unpacked();
  const Point parent_then = newborn ? Point{} : evidence.positions[source.particle].Unpacked();
  for (int attempt = 0; attempt < 8; ++attempt) {
    Bias bias = inherited;
    const double outward_m = DrawOffset(source.range_error_m, spread_m2, evidence.range,
                                        source.noise_scale, bias.range_m, random);
    const double turn_rad = DrawOffset(source.bearing_error_rad, spread_rad2, evidence.bearing,
                                       source.noise_scale, bias.bearing_rad, random);
    const Point turn = std::abs(turn_rad) < 0.2 ? FastDirection(turn_rad) : Direction(turn_rad);
    const Point then = apex + (source.range_m + outward_m) * Rotate(ray, turn);
    const PackedPoint now = then + (parent_now - parent_then);
    if (!map_.IsFree(now)) continue;
    if (newborn) {
      TargetState state = model_.DrawAt(now, random);
      offspring_.AddNew(state, weight);
      const PackedPoint since = now + evidence.age_s * state.speed_mps * state.heading.Unpacked();
      if (map_.HasLineOfSight(now, since)) offspring_.states.back().position = since;
    } else {
      offspring_.Add(parents.states[source.particle], weight, parents.memories[source.particle]);
      TargetState& state = offspring_.states.back();
      state.position = now;
      // However long it has stood, a target that is being watched may be about to go.
      if (state.gait == Gait::kResting && random.Chance(kWakeWhenSeenChance))
        state.gait = Gait::kPaused;
      for (PackedPoint& past : offspring_.memories.back().trail) past = past + (then - parent_then);
      if (SquaredNorm(then - parent_then) > 2 * Square(evidence.sensor.range_stddev_m)) {
        model_.Diversify(state, random);
      }
    }
    offspring_.memories.back().biases[evidence.bias_slot] = bias;
    offspring_.memories.back().recent_misses = 0;
    return;
  }
  // Every draw fell in a wall.
  if (newborn) {
    offspring_.AddNew(model_.DrawNear(apex + source.range_m * ray, random), weight);
  } else {
    offspring_.Add(parents.states[source.particle], 0.1 * weight,
                   parents.memories[source.particle]);
  }
}

}  // namespace aspire
