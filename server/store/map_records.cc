#include "server/store/map_records.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "core/engine/validation/input_limits.h"
#include "core/map/occupancy_grid.h"
#include "server/api/footprint.h"
#include "server/store/deflate.h"

namespace aspire::server {
namespace {

constexpr int64_t kMostFoundCells = 1 << 24;  // Far more than a session keeps.

std::vector<v1::OccupancyGrid*> GridsIn(v1::UpdateMapRequest& update) {
  std::vector<v1::OccupancyGrid*> grids;
  if (update.has_map()) grids.push_back(update.mutable_map());
  if (update.keep_out().has_mask()) grids.push_back(update.mutable_keep_out()->mutable_mask());
  if (update.has_low_obstacles()) grids.push_back(update.mutable_low_obstacles());
  return grids;
}

void ApplyThreshold(v1::OccupancyGrid& grid) {
  std::array<char, 256> meaning{};
  meaning.fill(static_cast<char>(OccupancyGrid::kOccupied));
  std::fill_n(meaning.begin(), std::clamp<uint32_t>(grid.occupied_threshold(), 1, 100),
              static_cast<char>(OccupancyGrid::kFree));
  meaning.back() = static_cast<char>(OccupancyGrid::kUnknown);
  for (char& cell : *grid.mutable_cells()) cell = meaning[static_cast<uint8_t>(cell)];
  grid.clear_occupied_threshold();
}

}  // namespace

v1::UpdateMapRequest Pack(const v1::UpdateMapRequest& update) {
  v1::UpdateMapRequest packed = update;
  packed.clear_session_id();
  packed.DiscardUnknownFields();
  for (v1::OccupancyGrid* grid : GridsIn(packed)) {
    if (grid->cells().empty()) continue;
    ApplyThreshold(*grid);
    std::string deflated;
    AppendDeflated(grid->cells(), deflated);
    grid->mutable_cells()->swap(deflated);
  }
  return packed;
}

absl::StatusOr<v1::UpdateMapRequest> Unpack(const v1::UpdateMapRequest& packed) {
  v1::UpdateMapRequest update = packed;
  for (v1::OccupancyGrid* grid : GridsIn(update)) {
    if (grid->cells().empty()) continue;
    std::optional<std::string> cells = Inflate(grid->cells(), StatedCells(*grid));
    if (!cells) return absl::DataLossError("a grid's cells do not fit its size");
    grid->set_cells(*std::move(cells));
  }
  return update;
}

void Overlay(const v1::UpdateMapRequest& update, v1::UpdateMapRequest& layers) {
  if (update.has_map()) *layers.mutable_map() = update.map();
  if (update.has_keep_out()) *layers.mutable_keep_out() = update.keep_out();
  if (update.has_low_obstacles()) *layers.mutable_low_obstacles() = update.low_obstacles();
}

void Overlay(v1::UpdateMapRequest layers, v1::CreateSessionRequest& setup) {
  if (layers.has_map()) setup.mutable_map()->Swap(layers.mutable_map());
  if (layers.has_keep_out()) {
    setup.mutable_keep_out_zones()->Swap(layers.mutable_keep_out()->mutable_zones());
    setup.mutable_keep_out_mask()->Swap(layers.mutable_keep_out()->mutable_mask());
  }
  if (layers.has_low_obstacles())
    setup.mutable_low_obstacles()->Swap(layers.mutable_low_obstacles());
}

void DropCells(v1::UpdateMapRequest& update) {
  for (v1::OccupancyGrid* grid : GridsIn(update)) std::string().swap(*grid->mutable_cells());
}

void Write(const MapPatch& patch, v1::MapFindings& message) {
  message.set_cell_m(patch.cell_m);
  PatchCell last;
  for (const PatchCell& cell : patch.cells) {
    const int64_t column_step = int64_t{cell.column} - last.column;
    const int64_t row_step = int64_t{cell.row} - last.row;
    if (column_step != 1 || row_step != 0 || cell.finding != last.finding ||
        message.lengths().empty()) {
      message.add_column_steps(column_step);
      message.add_row_steps(row_step);
      message.mutable_findings()->push_back(static_cast<char>(cell.finding));
      message.add_lengths(0);
    }
    ++*message.mutable_lengths()->rbegin();
    last = cell;
  }
}

absl::StatusOr<MapPatch> ReadFindings(const v1::MapFindings& message) {
  const int count = message.column_steps_size();
  if (message.row_steps_size() != count || message.lengths_size() != count ||
      std::ssize(message.findings()) != count) {
    return absl::DataLossError("the findings' lists differ in length");
  }
  const double cell_m = message.cell_m();
  const auto [least_m, most_m] = limits::kFindingCellM;
  if ((count > 0 || cell_m != 0) && !(cell_m >= least_m && cell_m <= most_m)) {
    return absl::DataLossError("the findings' cell size is out of range");
  }
  const auto advance = [](int32_t& index, int64_t step) {
    if (step < int64_t{INT32_MIN} - index || step > int64_t{INT32_MAX} - index) return false;
    index = static_cast<int32_t>(index + step);
    return true;
  };
  const int64_t cells =
      std::accumulate(message.lengths().begin(), message.lengths().end(), int64_t{0});
  if (cells > kMostFoundCells) return absl::DataLossError("there are too many findings");
  MapPatch patch{.cell_m = cell_m};
  patch.cells.reserve(cells);
  PatchCell cell;
  for (int run = 0; run < count; ++run) {
    cell.finding = static_cast<Finding>(message.findings()[run]);
    bool fits = cell.finding <= Finding::kWalkable && advance(cell.row, message.row_steps(run));
    for (uint32_t i = 0; fits && i < message.lengths(run); ++i) {
      fits = advance(cell.column, i == 0 ? message.column_steps(run) : 1);
      patch.cells.push_back(cell);
    }
    if (!fits) return absl::DataLossError("a finding is out of range");
  }
  return patch;
}

}  // namespace aspire::server
