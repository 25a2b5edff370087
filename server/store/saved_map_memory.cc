#include "server/store/saved_map_memory.h"

#include <algorithm>
#include <string_view>

#include "server/api/readers.h"
#include "server/api/responses.h"

namespace aspire::server {
namespace {

constexpr int kTimesPerTile = 4;
static_assert(MemoryTile::kCells <= 256, "a run's length must fit a byte");

template <typename Byte>
void AppendRuns(const std::array<Byte, MemoryTile::kCells>& cells, std::string& runs) {
  for (auto start = cells.begin(); start != cells.end();) {
    const auto end = std::find_if(start, cells.end(), [&](Byte cell) { return cell != *start; });
    runs.push_back(static_cast<char>(end - start - 1));
    runs.push_back(static_cast<char>(*start));
    start = end;
  }
}

// False unless the first runs fill the tile exactly.
template <typename Byte>
bool TakeRuns(std::string_view& runs, std::array<Byte, MemoryTile::kCells>& cells) {
  for (auto next = cells.begin(); next != cells.end(); runs.remove_prefix(2)) {
    if (runs.size() < 2) return false;
    const int length = static_cast<uint8_t>(runs[0]) + 1;
    if (length > cells.end() - next) return false;
    next = std::fill_n(next, length, static_cast<Byte>(runs[1]));
  }
  return true;
}

SightingRun ReadSightingRun(const stored::SightingRun& message) {
  return {ReadPoint(message.place()), message.count(), message.last_s()};
}

}  // namespace

void Write(const SavedMapMemory& memory, stored::MapMemory& message) {
  const auto& [cell_m, tiles, sightings, aged_s, adopted_s] = memory;
  message.set_cell_m(cell_m);
  for (const auto& [column, row, seen_s, evidence, states] : tiles) {
    message.add_columns(column);
    message.add_rows(row);
    message.mutable_seen_s()->Add(seen_s.begin(), seen_s.end());
    AppendRuns(evidence, *message.mutable_evidence());
    AppendRuns(states, *message.mutable_states());
  }
  for (const auto& [place, count, last_s] : sightings) {
    stored::SightingRun& run = *message.add_sightings();
    Write(place, *run.mutable_place());
    run.set_count(count);
    run.set_last_s(last_s);
  }
  message.set_aged_s(aged_s);
  message.set_adopted_s(adopted_s);
}

absl::StatusOr<SavedMapMemory> ReadMapMemory(const stored::MapMemory& message) {
  SavedMapMemory memory{.cell_m = message.cell_m(),
                        .sightings = ReadEach(message.sightings(), ReadSightingRun),
                        .aged_s = message.aged_s(),
                        .adopted_s = message.adopted_s()};
  const int count = message.columns_size();
  bool whole =
      message.rows_size() == count && message.seen_s_size() == int64_t{kTimesPerTile} * count;
  std::string_view evidence = message.evidence();
  std::string_view states = message.states();
  for (int i = 0; whole && i < count; ++i) {
    MemoryTile& tile = memory.tiles.emplace_back();
    tile.column = message.columns(i);
    tile.row = message.rows(i);
    std::copy_n(message.seen_s().begin() + kTimesPerTile * i, kTimesPerTile, tile.seen_s.begin());
    whole = TakeRuns(evidence, tile.evidence) && TakeRuns(states, tile.states);
  }
  if (whole && evidence.empty() && states.empty()) return memory;
  return absl::DataLossError("the map memory's lists differ in length");
}

}  // namespace aspire::server
