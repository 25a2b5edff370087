#include "core/mapping/map_memory.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/mapping/scan_of_points.h"

namespace aspire {
namespace {

constexpr double kAgeingPeriodS = 1;
constexpr double kUndecidedLifetimeS = 5;
// Forgetting an obstacle costs a look. Forgetting floor can shut a robot in, so it is kept longer.
constexpr double kFloorMemories = 10;

// A new version costs about a step, so they come no faster than this. A few cells, as flicker at a
// surface's edge gives, wait longer.
constexpr double kPatchPeriodS = 0.29;
constexpr double kSmallPatchPeriodS = 1.49;
constexpr int kSmallPatchCells = 5;
constexpr int kMostPatchCells = 1 << 16;

}  // namespace

void MapMemory::Begin(const PriorMap& prior, ScanContext& context, RangeHistory& history) {
  cell_m_ = prior.cell_m();
  context.interval_s = std::max(context.time_s - history.last_s, 0.0);
  context.remembers = memory_s_ > 0;
  history.last_s = context.time_s;
}

void MapMemory::AddScan(const PriorMap& prior, const Scan& scan, ScanContext context,
                        RangeHistory& history) {
  // The same scan again is no more evidence.
  if (scan.ranges_m.empty() || std::abs(context.time_s - history.last_s) < EvidenceGrid::kTickS)
    return;
  Begin(prior, context, history);
  mapper_.AddScan(prior, scan, context, grid_);
}

void MapMemory::AddPoints(const PriorMap& prior, const Pose& robot, std::span<const Point> points,
                          ScanContext context, RangeHistory& history) {
  if (memory_s_ == 0 || (points.empty() && history.reach_m == 0)) return;
  Begin(prior, context, history);
  mapper_.AddPoints(prior, points, ScanOfPoints(robot, points, prior.resolution_m(), history),
                    context, grid_);
}

void MapMemory::AddSighting(const PriorMap& prior, const Sighting& sighting) {
  if (memory_s_ == 0) return;
  WeighSighting(prior, sighting, sightings_, grid_);
  if (!sightings_.empty()) cell_m_ = prior.cell_m();
}

void MapMemory::AddFootprint(const PriorMap& prior, Point centre, double radius_m, double time_s) {
  constexpr double kLargestRadiusM = 2;  // Bounds the work of every step.
  radius_m = std::min(radius_m, kLargestRadiusM);
  if (prior.sight().Gap(centre, radius_m) > 0) return;
  cell_m_ = prior.cell_m();
  grid_.BeginReading(time_s);
  const double step_m = prior.resolution_m() / 3;
  const int steps = static_cast<int>(std::ceil(radius_m / step_m));
  for (int i = -steps; i <= steps; ++i) {
    for (int j = -steps; j <= steps; ++j) {
      const Point offset = step_m * Point{1.0 * i, 1.0 * j};
      const Point place = centre + std::min(1.0, radius_m / (Norm(offset) + 1e-9)) * offset;
      if (prior.KindAt(place) == PriorCell::kUnexplored &&
          grid_.FindingAt(prior.CellOf(place)) != Finding::kObstacle)
        grid_.Add(prior, place, -1);
    }
  }
}

void MapMemory::Age(double now_s) {
  if (cell_m_ == 0 || now_s - aged_s_ < kAgeingPeriodS) return;
  aged_s_ = now_s;
  grid_.Age(now_s, {kUndecidedLifetimeS, memory_s_, kFloorMemories * memory_s_, memory_s_});
}

std::optional<MapPatch> MapMemory::Pending(double now_s) const {
  const int count = grid_.pending_count();
  const double period_s = count < kSmallPatchCells ? kSmallPatchPeriodS : kPatchPeriodS;
  if (count == 0 || now_s - adopted_s_ < period_s) return std::nullopt;
  return MapPatch{cell_m_, grid_.Pending(kMostPatchCells)};
}

void MapMemory::NoteAdopted(const PriorMap& prior, const MapPatch& patch, bool has_new_grid,
                            double now_s) {
  grid_.NoteAdopted(patch.cells);
  if (!patch.cells.empty()) {
    cell_m_ = patch.cell_m;
    adopted_s_ = now_s;
  }
  if (has_new_grid) grid_.Reconcile(prior);
}

SavedMapMemory MapMemory::Save() const {
  return {cell_m_, grid_.Save(), sightings_, aged_s_, adopted_s_};
}

void MapMemory::Restore(const SavedMapMemory& saved) {
  cell_m_ = saved.cell_m;
  grid_.Restore(saved.tiles);
  sightings_ = saved.sightings;
  aged_s_ = saved.aged_s;
  adopted_s_ = saved.adopted_s;
}

absl::Status CheckSaved(const SavedMapMemory& saved) {
  const auto is_time = [](double time_s) { return time_s < kInfinity; };
  const auto is_tile = [&](const MemoryTile& tile) {
    constexpr int32_t kFarthestTile = kFarthestLatticeCell / MemoryTile::kSide + 1;
    constexpr uint8_t kHighestState = 0x1f;
    return std::max(std::abs(int64_t{tile.column}), std::abs(int64_t{tile.row})) <= kFarthestTile &&
           std::ranges::all_of(tile.seen_s, is_time) &&
           std::ranges::max(tile.states) <= kHighestState;
  };
  const auto is_run = [&](const SightingRun& run) {
    return std::isfinite(Norm(run.place)) && run.count >= 0 && run.count < INT16_MAX &&
           is_time(run.last_s);
  };
  const bool is_sound = std::isfinite(saved.cell_m) && (saved.cell_m > 0 || saved.tiles.empty()) &&
                        std::ssize(saved.tiles) <= EvidenceGrid::kMostTiles &&
                        std::ranges::all_of(saved.tiles, is_tile) &&
                        std::ssize(saved.sightings) <= kMostSightingRuns &&
                        std::ranges::all_of(saved.sightings, is_run) && is_time(saved.aged_s) &&
                        is_time(saved.adopted_s);
  return is_sound ? absl::OkStatus()
                  : absl::DataLossError("the saved map memory has a value out of range");
}

}  // namespace aspire
