#include "core/estimation/offspring.h"

#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kDrawsForFreeFloor = 8;
constexpr double kWalledInWeight = 0.1;  // What a parent keeps if every draw falls in a wall.
constexpr double kFlatPrior = 1e12;      // A birth's variance before its detection.
constexpr double kSmallTurnRad = 0.2;    // FastDirection is exact to a float up to here.
// However long it has stood, a target that is being watched may be about to go.
constexpr double kWakeWhenSeenChance = 0.3;
// A parent that a detection moves by this many of the sensor's variances had the wrong course.
constexpr double kSurpriseVariances = 2;

// Draws how much of a measurement's `error` is the particle's own offset, whose prior variance is
// `spread`, and adds to `bias` its share of the rest.
double DrawOffset(double error, double spread, const ErrorVariance& variance, double noise_scale,
                  float& bias, Random& random) {
  // Unmeasured, the posterior is the prior. A birth has its place along the coordinate already.
  if (variance.noise == kInfinity)
    return spread == kFlatPrior ? 0 : std::sqrt(spread) * random.Normal();
  const double sensor = noise_scale * variance.noise + variance.bias;
  const double gain = spread / (spread + sensor);
  const double offset = gain * error + std::sqrt(gain * sensor) * random.Normal();
  bias += static_cast<float>(variance.bias / sensor * (error - offset));
  return offset;
}

// A Gaussian in the sensor's polar coordinates.
struct PolarKernelPrior {
  Point ray;
  double range_m;
  double range_m2;
  double bearing_rad2;
};

struct PosteriorDraw {
  Point position;
  Bias bias;
  double outward_m = 0;
  double turn_rad = 0;
};

PosteriorDraw DrawPosterior(const Evidence& evidence, const DetectionSource& source,
                            const PolarKernelPrior& prior, Bias bias, Random& random) {
  const double outward_m = DrawOffset(source.range_error_m, prior.range_m2, evidence.errors.range,
                                      source.noise_scale, bias.range_m, random);
  const double turn_rad =
      DrawOffset(source.bearing_error_rad, prior.bearing_rad2, evidence.errors.bearing,
                 source.noise_scale, bias.bearing_rad, random);
  const Point turn =
      std::abs(turn_rad) < kSmallTurnRad ? FastDirection(turn_rad) : Direction(turn_rad);
  return {evidence.pose.position() + (prior.range_m + outward_m) * Rotate(prior.ray, turn), bias,
          outward_m, turn_rad};
}

bool IsSurprise(const SensorModel& sensor, const PosteriorDraw& draw, Point shift) {
  const SensorNoise& noise = sensor.noise();
  const double variances = sensor.kind() == SensorKind::kRangeBearing
                               ? SquaredNorm(shift) / Square(noise.range_stddev_m)
                               : Square(draw.outward_m / noise.range_stddev_m) +
                                     Square(draw.turn_rad / noise.bearing_stddev_rad);
  return variances > kSurpriseVariances;
}

void MarkSeen(const Evidence& evidence, const Bias& bias, ParticleMemory& memory) {
  if (evidence.is_scan) return;
  memory.biases[evidence.errors.bias_slot] = bias;
  memory.recent_misses = 0;
}

void AddBirth(const Evidence& evidence, const DetectionSource& source, double weight,
              Particles& offspring, Random& random) {
  const TargetModel& target = evidence.target;
  Detection seen = evidence.detections[source.detection];
  if (source.last_share > source.first_share)
    seen = evidence.sensor.Birth(seen, random.Uniform(source.first_share, source.last_share));
  const PolarKernelPrior prior{Direction(evidence.pose.yaw + seen.bearing_rad),
                               static_cast<float>(seen.range_m), kFlatPrior, kFlatPrior};
  for (int attempt = 0; attempt < kDrawsForFreeFloor; ++attempt) {
    const PosteriorDraw draw = DrawPosterior(evidence, source, prior, {}, random);
    const PackedPoint then = draw.position;
    if (!target.map().IsFree(then)) continue;
    const TargetState state = target.DrawAt(then, random);
    offspring.AddNew(state, weight);
    const PackedPoint now = then + evidence.age_s * state.speed_mps * state.heading.Unpacked();
    if (target.map().HasLineOfSight(then, now)) offspring.states.back().position = now;
    MarkSeen(evidence, draw.bias, offspring.memories.back());
    return;
  }
  offspring.AddNew(target.DrawNear(evidence.pose.position() + prior.range_m * prior.ray, random),
                   weight);
}

void AddChild(const Evidence& evidence, const DetectionSource& source, double weight,
              const Particles& parents, Particles& offspring, Random& random) {
  const Map& map = evidence.target.map();
  const TargetState& parent = parents.states[source.particle];
  const ParticleMemory& memory = parents.memories[source.particle];
  const Point parent_then = evidence.positions[source.particle];
  const double measured_m2 = evidence.SpreadM2(source.particle);
  const double lacking_m2 = Square(evidence.cells.spacing_m(source.particle));
  const double along_m2 = evidence.sensor.measures_range() ? measured_m2 : lacking_m2;
  const double across_m2 = evidence.sensor.measures_bearing() ? measured_m2 : lacking_m2;
  const PolarKernelPrior prior{(1.0 / source.range_m) * (parent_then - evidence.pose.position()),
                               source.range_m, along_m2, across_m2 / Square(source.range_m)};
  for (int attempt = 0; attempt < kDrawsForFreeFloor; ++attempt) {
    const PosteriorDraw draw =
        DrawPosterior(evidence, source, prior, memory.biases[evidence.errors.bias_slot], random);
    const PackedPoint now = draw.position + (parent.position - parent_then);
    if (!map.IsFree(now)) continue;
    offspring.Add(parent, weight, memory);
    TargetState& state = offspring.states.back();
    state.position = now;
    if (state.gait == Gait::kResting && random.Chance(kWakeWhenSeenChance))
      state.gait = Gait::kPaused;
    const Point shift = draw.position - parent_then;
    for (PackedPoint& past : offspring.memories.back().trail) past = past + shift;
    if (IsSurprise(evidence.sensor, draw, shift)) evidence.target.Diversify(state, random);
    MarkSeen(evidence, draw.bias, offspring.memories.back());
    return;
  }
  offspring.Add(parent, kWalledInWeight * weight, memory);
}

}  // namespace

void AddOffspring(const Evidence& evidence, const DetectionSource& source, double weight,
                  const Particles& parents, Particles& offspring, Random& random) {
  if (source.particle == DetectionSource::kBirth) {
    AddBirth(evidence, source, weight, offspring, random);
  } else {
    AddChild(evidence, source, weight, parents, offspring, random);
  }
}

}  // namespace aspire
