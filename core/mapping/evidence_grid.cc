#include "core/mapping/evidence_grid.h"

#include <algorithm>

namespace aspire {
namespace {

// 0.7 s, which is longer than a slow walker's side takes to pass a cell.
constexpr int kObstacleTicks = 28;
constexpr int kFloorTicks = 12;  // 0.3 s: a walker may cross it soon after it comes into view.
// However long a cell has been seen one way, it changes within 1.2 s of the world.
constexpr int kMostTicks = 48;

constexpr uint8_t kFindingBits = 0x03;
constexpr uint8_t kAdoptedBits = 0x0c;
constexpr uint8_t kUnexploredBit = 0x10;

Finding FindingOf(uint8_t state) { return static_cast<Finding>(state & kFindingBits); }
int IsPending(uint8_t state) {
  return (state & kFindingBits) != (state & kAdoptedBits) >> 2 ? 1 : 0;
}

// A finding holds until the evidence for it is gone, so that noise does not make the map flicker.
Finding Judge(Finding before, int evidence, PriorCell kind) {
  if (evidence >= kObstacleTicks)
    return kind == PriorCell::kWall ? Finding::kNone : Finding::kObstacle;
  if (before == Finding::kObstacle && evidence > 0) return before;
  if (kind == PriorCell::kFree) return Finding::kNone;
  // One clear ray is better than no knowledge at all.
  if (kind == PriorCell::kUnexplored && (evidence < 0 || before == Finding::kObstacle))
    return Finding::kFloor;
  if (evidence <= -kFloorTicks) return Finding::kFloor;
  return kind == PriorCell::kWall && before == Finding::kFloor && evidence >= 0 ? Finding::kNone
                                                                                : before;
}

}  // namespace

void EvidenceGrid::BeginReading(double time_s) {
  ++reading_;
  time_s_ = time_s;
}

EvidenceGrid::Tile* EvidenceGrid::Find(LatticeCell cell, bool makes) {
  const Key key = KeyOf(cell);
  if (last_ != nullptr && key == Key{last_->row, last_->column}) return last_;
  const auto found = tiles_.find(key);
  if (found != tiles_.end()) return last_ = &found->second;
  if (!makes || std::ssize(tiles_) >= kMostTiles) return nullptr;
  last_ = &tiles_[key];
  last_->row = key.first;
  last_->column = key.second;
  last_->seen_s.fill(time_s_);
  return last_;
}

Finding EvidenceGrid::FindingAt(LatticeCell cell) {
  const Tile* tile = Find(cell, false);
  return tile == nullptr ? Finding::kNone : FindingOf(tile->states[IndexOf(cell)]);
}

void EvidenceGrid::Add(const PriorMap& prior, Point place, int ticks) {
  const PriorCell kind = prior.KindAt(place);
  const bool is_news = kind != (ticks > 0 ? PriorCell::kWall : PriorCell::kFree);
  const LatticeCell cell = prior.CellOf(place);
  if (Tile* tile = Find(cell, is_news)) Add(*tile, IndexOf(cell), kind, ticks);
}

void EvidenceGrid::Add(Tile& tile, int index, PriorCell kind, int ticks) {
  if (std::exchange(tile.reading, reading_) != reading_) tile.touched.reset();
  if (tile.touched[index]) return;
  tile.touched[index] = true;
  const Finding before = FindingOf(tile.states[index]);
  int evidence = tile.evidence[index] + ticks;
  // A walker leaves a trace, which must not add up to a wall on a busy route.
  if (ticks < 0 && before != Finding::kObstacle) evidence = std::min(evidence, ticks);
  const Finding finding = Judge(before, evidence, kind);
  // Evidence for what the user's grid says anyway is not kept.
  const bool opens = finding == Finding::kWalkable;
  tile.evidence[index] =
      static_cast<int8_t>(std::clamp(evidence, kind == PriorCell::kWall ? -kMostTicks : 0,
                                     kind == PriorCell::kWall && !opens ? 0 : kMostTicks));
  SetFinding(tile, index, finding, kind == PriorCell::kUnexplored && !opens);
  const bool bears_out =
      finding == Finding::kNone || finding == (ticks > 0 ? Finding::kObstacle : Finding::kFloor);
  if (bears_out) tile.seen_s[static_cast<int>(finding)] = time_s_;
}

void EvidenceGrid::MarkWalkable(const PriorMap& prior, Point place) {
  const bool is_free = prior.KindAt(place) == PriorCell::kFree;
  const LatticeCell cell = prior.CellOf(place);
  Tile* tile = Find(cell, !is_free);
  const int index = IndexOf(cell);
  if (tile == nullptr || FindingOf(tile->states[index]) == Finding::kFloor) return;
  tile->evidence[index] = std::min<int8_t>(tile->evidence[index], 0);
  SetFinding(*tile, index, is_free ? Finding::kNone : Finding::kWalkable);
  tile->seen_s[static_cast<int>(Finding::kWalkable)] = time_s_;
}

void EvidenceGrid::SetState(Tile& tile, int index, uint8_t state) {
  const int change = IsPending(state) - IsPending(std::exchange(tile.states[index], state));
  tile.pending_count += change;
  pending_count_ += change;
}

void EvidenceGrid::SetFinding(Tile& tile, int index, Finding finding, bool on_unexplored) {
  const bool is_marked = on_unexplored && finding != Finding::kNone;
  SetState(tile, index,
           (tile.states[index] & kAdoptedBits) | static_cast<uint8_t>(finding) |
               (is_marked ? kUnexploredBit : 0));
}

void EvidenceGrid::Age(double now_s, const std::array<double, 4>& lifetimes_s) {
  last_ = nullptr;
  for (auto entry = tiles_.begin(); entry != tiles_.end();) {
    Tile& tile = entry->second;
    std::array<bool, 4> is_over{};
    for (size_t k = 0; k < is_over.size(); ++k) {
      is_over[k] = now_s - tile.seen_s[k] > lifetimes_s[k];
      if (is_over[k]) tile.seen_s[k] = now_s;  // So that its cells are not read every time.
    }
    if (std::ranges::count(is_over, true) == 0) {
      ++entry;
      continue;
    }
    bool is_blank = true;
    for (int i = 0; i < MemoryTile::kCells; ++i) {
      if (is_over[tile.states[i] & kFindingBits] && (tile.states[i] & kUnexploredBit) == 0) {
        tile.evidence[i] = 0;
        SetFinding(tile, i, Finding::kNone);
      }
      is_blank &= tile.states[i] == 0 && tile.evidence[i] == 0;
    }
    entry = is_blank ? tiles_.erase(entry) : std::next(entry);
  }
}

void EvidenceGrid::Reconcile(const PriorMap& prior) {
  for (auto& [key, tile] : tiles_) {
    for (int i = 0; i < MemoryTile::kCells; ++i) {
      const Finding finding = FindingOf(tile.states[i]);
      if (finding == Finding::kNone) continue;
      const Point place = prior.PlaceOf(tile.CellAt(i));
      const PriorCell kind = prior.KindAt(place);
      const bool is_superseded =
          (tile.states[i] & kUnexploredBit) != 0 ? kind != PriorCell::kUnexplored
          : finding == Finding::kObstacle        ? prior.IsNearWall(place, prior.resolution_m())
                                                 : kind == PriorCell::kFree;
      if (!is_superseded) continue;
      tile.evidence[i] = 0;
      SetFinding(tile, i, Finding::kNone);
    }
  }
}

std::vector<PatchCell> EvidenceGrid::Pending(int most) const {
  std::vector<PatchCell> cells;
  for (const auto& [key, tile] : tiles_) {
    if (std::ssize(cells) + tile.pending_count > most) break;
    for (int i = 0; tile.pending_count > 0 && i < MemoryTile::kCells; ++i) {
      const LatticeCell cell = tile.CellAt(i);
      if (IsPending(tile.states[i]) != 0)
        cells.push_back({cell.column, cell.row, FindingOf(tile.states[i])});
    }
  }
  return cells;
}

void EvidenceGrid::NoteAdopted(std::span<const PatchCell> cells) {
  for (const PatchCell& adopted : cells) {
    const LatticeCell cell{adopted.column, adopted.row};
    Tile* tile = Find(cell, adopted.finding != Finding::kNone);
    if (tile == nullptr) continue;
    const int index = IndexOf(cell);
    SetState(*tile, index,
             (tile->states[index] & ~kAdoptedBits) | static_cast<uint8_t>(adopted.finding) << 2);
  }
}

std::vector<MemoryTile> EvidenceGrid::Save() const {
  std::vector<MemoryTile> saved;
  saved.reserve(tiles_.size());
  for (const auto& [key, tile] : tiles_) saved.push_back(tile);
  return saved;
}

void EvidenceGrid::Restore(std::span<const MemoryTile> tiles) {
  tiles_.clear();
  last_ = nullptr;
  pending_count_ = 0;
  for (const MemoryTile& saved : tiles) {
    const auto [entry, is_new] = tiles_.try_emplace({saved.row, saved.column}, Tile{saved});
    if (!is_new) continue;
    for (const uint8_t state : saved.states) entry->second.pending_count += IsPending(state);
    pending_count_ += entry->second.pending_count;
  }
}

}  // namespace aspire
