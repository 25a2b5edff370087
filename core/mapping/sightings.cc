#include "core/mapping/sightings.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// False alarms do not come this often in one place, and nor does a ghost that is seen now and then.
constexpr int kConvincingCount = 6;
constexpr double kLongestGapPeriods = 2.5;
constexpr double kGateStddevs = 3;
// How far a place must be from anywhere that the map allows: a pose's error, and the detection's.
constexpr double kPoseErrorM = 0.1;
constexpr double kDepthStddevs = 1.5;
// Floor is opened this far beyond the target's body, so that the belief can follow it.
constexpr double kOpenedM = 0.4;
constexpr int kMostCellsAcross = 200;  // Bounds the work on a very fine map.

// Whether the map allows a target near the place to be seen.
bool IsPlausible(const PriorMap& prior, const Sighting& sighting) {
  const auto allows = [&](Point place) {
    return prior.walkable().IsFree(place) && prior.sight().HasLineOfSight(sighting.eye, place);
  };
  if (allows(sighting.place)) return true;
  const double depth_m = kPoseErrorM + kDepthStddevs * sighting.stddev_m;
  for (int k = 0; k < 8; ++k) {
    if (allows(sighting.place + depth_m * Direction(k * kPi / 4))) return true;
  }
  return false;
}

void Open(const PriorMap& prior, const Sighting& sighting, Point place, EvidenceGrid& grid) {
  const double radius_m = sighting.target_radius_m + kOpenedM;
  const double length_m = Distance(sighting.eye, place);
  const Point axis = (1 / (length_m + 1e-9)) * (place - sighting.eye);
  const double step_m = std::max({0.7 * prior.resolution_m(), 2 * radius_m / kMostCellsAcross,
                                  length_m / (4 * kMostCellsAcross)});
  grid.BeginReading(sighting.time_s);
  for (int i = 0; i * step_m < length_m + radius_m; ++i) {
    // A wedge from the eye, with a round end.
    const double along_m = i * step_m;
    const double half_m = along_m < length_m
                              ? std::max(radius_m * along_m / length_m, step_m)
                              : std::sqrt(Square(radius_m) - Square(along_m - length_m));
    const int across = static_cast<int>(half_m / step_m);
    for (int j = -across; j <= across; ++j) {
      const Point cell = sighting.eye + along_m * axis + j * step_m * Point{-axis.y, axis.x};
      if (!prior.sight().IsFree(cell) || prior.KindAt(cell) != PriorCell::kFree)
        grid.MarkWalkable(prior, cell);
    }
  }
}

}  // namespace

void WeighSighting(const PriorMap& prior, const Sighting& sighting, std::vector<SightingRun>& runs,
                   EvidenceGrid& grid) {
  // A robot in a wall is wrong about its pose, and so about all that it sees.
  if (!prior.sight().IsFree(sighting.eye)) return;
  const bool is_plausible = IsPlausible(prior, sighting);
  const bool is_on_opened = grid.FindingAt(prior.CellOf(sighting.place)) == Finding::kWalkable;
  const double longest_gap_s = kLongestGapPeriods * sighting.period_s;
  std::erase_if(runs, [&](const SightingRun& run) {
    return sighting.time_s - run.last_s > std::max(longest_gap_s, 5.0);
  });
  const Point world = prior.ToWorld(sighting.place);
  const double gate_m =
      kPoseErrorM + kGateStddevs * sighting.stddev_m + sighting.target_speed_mps * longest_gap_s;
  auto run = std::ranges::find_if(
      runs, [&](const SightingRun& other) { return Distance(other.place, world) < gate_m; });
  if (is_plausible && !is_on_opened) {
    if (run != runs.end()) runs.erase(run);
    return;
  }
  if (run == runs.end()) {
    if (std::ssize(runs) == kMostSightingRuns) runs.erase(runs.begin());
    run = runs.insert(runs.end(), {world, 0, sighting.time_s});
  }
  if (sighting.time_s - run->last_s > longest_gap_s) run->count = 0;
  *run = {0.5 * (run->place + world), run->count + 1, sighting.time_s};
  if (run->count < kConvincingCount) return;
  Open(prior, sighting, prior.ToGrid(run->place), grid);
  run->count = kConvincingCount / 2;  // It is opened again every few frames, as the target goes on.
}

}  // namespace aspire
