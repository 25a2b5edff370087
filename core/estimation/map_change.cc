// How a belief crosses from one version of the map to the next.
#include <algorithm>
#include <optional>

#include "core/common/weights.h"
#include "core/estimation/covariance.h"
#include "core/estimation/particle_filter.h"

namespace aspire {
namespace {

// A particle that a new wall lands on steps aside if floor is this near: maps shift by that much,
// and a person stands that close to furniture.
constexpr double kFurthestStepAsideM = 0.6;
constexpr int kStepsAside = 6;
constexpr int kWaysAside = 8;
// Unknown space that turns out to be wall, or sealed off, held no target. Its particles start again
// anywhere with this share of their weight, which matters only if there are no others.
constexpr float kRefutedWeight = 1e-3F;
// Less new floor than this is left to the particles that walk in, which spares a resampling.
constexpr double kLeastGainedShare = 0.005;
constexpr double kMostGainedShare = 0.9;
// Particles spread evenly each stand for this many squares of their CellSummary spacing.
constexpr double kAreaPerSquaredSpacing = 3;

std::optional<PackedPoint> FloorBeside(const Map& map, Point place, Random& random) {
  const double first_rad = random.Uniform(-kPi, kPi);
  for (int step = 1; step <= kStepsAside; ++step) {
    for (int way = 0; way < kWaysAside; ++way) {
      const PackedPoint beside = place + kFurthestStepAsideM * step / kStepsAside *
                                             Direction(first_rad + 2 * kPi * way / kWaysAside);
      if (map.IsFree(beside)) return beside;
    }
  }
  return std::nullopt;
}

// New floor has not been searched, so it gets the density of the floor that has not: the belief's
// mean, or that of unknown space if more. A belief that covers little of the map has another reason
// than searching to be where it is, such as a sighting, and gives up that much less.
double GainedShare(const Terrain& before, const TerrainChange& change, double gained_m2,
                   const Particles& particles, const CellSummary& cells) {
  double covered_m2 = 0;
  double unknown_mass = 0;
  for (int i = 0; i < particles.size(); ++i) {
    covered_m2 += kAreaPerSquaredSpacing * Square(cells.spacing_m(i));
    if (before.IsUnknown(particles.states[i].position)) unknown_mass += particles.weights[i];
  }
  const double density =
      std::max(1 / change.old_area_m2,
               unknown_mass / std::max(change.old_unknown_area_m2, before.site_area_m2()));
  const double odds = gained_m2 * density * std::min(1.0, covered_m2 / change.old_area_m2);
  return std::min(odds / (1 + odds), kMostGainedShare);
}

}  // namespace

void ParticleFilter::ChangeMap(const TargetModel& before, const TargetModel& after,
                               const TerrainChange& change) {
  const bool is_tracked = status_.IsConfirmed(time_s());
  const double gained_m2 = after.terrain().site_area_m2() * change.gained.size();
  const double share = is_tracked || change.gained.empty()
                           ? 0
                           : GainedShare(before.terrain(), change, gained_m2, particles_, cells_);
  const bool frame_moved = change.new_from_old != Pose{};
  const RigidTransform new_from_old(change.new_from_old);
  bool reweighted = false;
  for (int i = 0; i < particles_.size(); ++i) {
    TargetState& state = particles_.states[i];
    auto& trail = particles_.memories[i].trail;
    const Point old = state.position;
    if (frame_moved) {
      state.position = new_from_old(old);
      state.heading = new_from_old.Turn(state.heading);
      for (PackedPoint& past : trail) past = new_from_old(past);
    }
    if (state.destination != TargetState::kNoDestination)
      state.destination = change.destinations[state.destination];
    if (after.map().IsFree(state.position) &&
        (is_tracked || !after.terrain().IsSealedOff(state.position) ||
         before.terrain().IsSealedOff(old)))
      continue;

    if (!is_tracked && before.IsUnknown(old)) {
      particles_.weights[i] *= kRefutedWeight;
      reweighted = true;
      state = after.DrawAnywhere(random_);
    } else if (const auto beside = FloorBeside(after.map(), state.position, random_)) {
      state.position = *beside;
    } else {
      state = after.DrawAnywhere(random_);
    }
    trail.fill(state.position);
  }
  if (reweighted) Normalize(particles_.weights);
  calibration_ = Rotated(calibration_, change.new_from_old.yaw);
  cells_ = CellSummary(after.map(), options_.particles);
  cells_.Rebuild(particles_);
  if (share >= kLeastGainedShare) BlendAmong(after, change.gained, share);
}

}  // namespace aspire
