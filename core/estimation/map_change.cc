// How a belief crosses from one version of the map to the next.
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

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
constexpr double kLeastUnknownShare = 0.05;
constexpr double kParticlesPerBin = 16;  // When they cover the whole map.
constexpr double kMostBins = 1000;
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

// The belief's density in a typical part of unknown space: the median, by area, over coarse bins.
double UnknownDensity(const Terrain& terrain, double area_m2, const Particles& particles) {
  struct Bin {
    double area_m2 = 0;
    double mass = 0;
  };
  const Point size = terrain.map().size_m();
  const double side_m = std::sqrt(
      std::max(kParticlesPerBin * area_m2 / particles.size(), size.x * size.y / kMostBins));
  const auto index = [&](double at_m) { return static_cast<size_t>(at_m / side_m); };
  const size_t columns = index(size.x) + 1;
  std::vector<Bin> bins(columns * (index(size.y) + 1));
  const auto bin_at = [&](Point p) -> Bin& { return bins[index(p.y) * columns + index(p.x)]; };
  double left_m2 = 0;
  for (const Point site : terrain.sites()) {
    if (!terrain.IsUnknown(site)) continue;
    bin_at(site).area_m2 += terrain.site_area_m2();
    left_m2 += terrain.site_area_m2() / 2;
  }
  for (int i = 0; i < particles.size(); ++i) {
    const Point position = particles.states[i].position;
    if (terrain.IsUnknown(position)) bin_at(position).mass += particles.weights[i];
  }
  std::erase_if(bins, [](const Bin& bin) { return bin.area_m2 == 0; });
  std::ranges::sort(bins, {}, [](const Bin& bin) { return bin.mass / bin.area_m2; });
  for (const Bin& bin : bins) {
    left_m2 -= bin.area_m2;
    if (left_m2 <= 0) return bin.mass / bin.area_m2;
  }
  return 0;
}

// Its mean density, times the share of the floor that it covers at all.
double FloorDensity(double area_m2, const Particles& particles, const CellSummary& cells) {
  double covered_m2 = 0;
  for (int i = 0; i < particles.size(); ++i)
    covered_m2 += kAreaPerSquaredSpacing * Square(cells.spacing_m(i));
  return std::min(1.0, covered_m2 / area_m2) / area_m2;
}

// New floor has not been searched, so it gets the density of other places that have not. A belief
// that a prior or a sighting has gathered in one place gives up little.
double GainedShare(const Terrain& before, const TerrainChange& change, double gained_m2,
                   const Particles& particles, const CellSummary& cells) {
  // A sliver of unknown space is too small a sample.
  const bool by_unknown = change.old_unknown_area_m2 > kLeastUnknownShare * change.old_area_m2;
  if (gained_m2 <
      kLeastGainedShare * (by_unknown ? change.old_unknown_area_m2 : change.old_area_m2))
    return 0;
  const double odds =
      gained_m2 * (by_unknown ? UnknownDensity(before, change.old_area_m2, particles)
                              : FloorDensity(change.old_area_m2, particles, cells));
  return std::min(odds / (1 + odds), kMostGainedShare);
}

}  // namespace

void ParticleFilter::ChangeMap(const TargetModel& before, const TargetModel& after,
                               const TerrainChange& change) {
  const bool is_tracked = status_.IsConfirmed(time_s());
  const double gained_m2 = after.terrain().site_area_m2() * change.gained.size();
  const double share =
      is_tracked ? 0 : GainedShare(before.terrain(), change, gained_m2, particles_, cells_);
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
