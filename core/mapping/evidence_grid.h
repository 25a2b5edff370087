#pragma once

#include <bitset>
#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "core/map/map_patch.h"
#include "core/mapping/prior_map.h"
#include "core/mapping/saved_map_memory.h"

namespace aspire {

// An occupancy grid of what disagrees with the user's map, kept in sparse tiles. Evidence is time
// for which a cell was seen full or empty, so it does not depend on a laser's rate.
class EvidenceGrid {
 public:
  static constexpr double kTickS = 0.025;
  // At 5 cm a cell they cover 5,200 square metres, in 5 MB. Further places are not remembered.
  static constexpr int kMostTiles = 8192;

  // Starts a reading, within which each cell takes evidence once.
  void BeginReading(double time_s);
  // Above 0 for an obstacle, below for floor.
  void Add(const PriorMap& prior, Point place, int ticks);
  void MarkWalkable(const PriorMap& prior, Point place);
  Finding FindingAt(LatticeCell cell);

  // Calls `is_empty(place)` for each cell within the range that has evidence of an obstacle, and
  // takes evidence from those for which it holds. It also renews the floor of each tile whose
  // middle is empty.
  template <typename IsEmpty>
  void Review(const PriorMap& prior, Point centre, double range_m, int ticks, IsEmpty is_empty);

  // Drops the findings that nothing has borne out for longer than their entry in `lifetimes_s`.
  // What was found on unexplored ground is the only map there, and stays.
  void Age(double now_s, const std::array<double, 4>& lifetimes_s);
  // Drops the findings that a new grid has superseded.
  void Reconcile(const PriorMap& prior);

  // The findings that the map lacks.
  int pending_count() const { return pending_count_; }
  std::vector<PatchCell> Pending(int most) const;
  void NoteAdopted(std::span<const PatchCell> cells);

  std::vector<MemoryTile> Save() const;
  void Restore(std::span<const MemoryTile> tiles);

 private:
  static constexpr int kSide = MemoryTile::kSide;
  using Key = std::pair<int32_t, int32_t>;  // Row and column.
  struct Tile : MemoryTile {
    int pending_count = 0;
    uint64_t reading = 0;  // For which `touched` holds.
    std::bitset<kCells> touched;

    LatticeCell CellAt(int index) const {
      return {column * kSide + index % kSide, row * kSide + index / kSide};
    }
  };

  static Key KeyOf(LatticeCell cell) { return {cell.row >> 4, cell.column >> 4}; }
  static int IndexOf(LatticeCell cell) {
    return (cell.row & (kSide - 1)) * kSide + (cell.column & (kSide - 1));
  }
  // Null if there is none, and none is to be or can be made.
  Tile* Find(LatticeCell cell, bool makes);
  void Add(Tile& tile, int index, PriorCell kind, int ticks);
  void SetState(Tile& tile, int index, uint8_t state);
  void SetFinding(Tile& tile, int index, Finding finding, bool on_unexplored = false);

  std::map<Key, Tile> tiles_;
  Tile* last_ = nullptr;  // Neighbouring cells mostly share a tile.
  int pending_count_ = 0;
  uint64_t reading_ = 0;
  double time_s_ = 0;
};

template <typename IsEmpty>
void EvidenceGrid::Review(const PriorMap& prior, Point centre, double range_m, int ticks,
                          IsEmpty is_empty) {
  const Point world = prior.ToWorld(centre);
  const Key low = KeyOf(prior.CellOfWorld(world - Point{range_m, range_m}));
  const Key high = KeyOf(prior.CellOfWorld(world + Point{range_m, range_m}));
  for (auto entry = tiles_.lower_bound(low); entry != tiles_.end() && entry->first <= high;
       ++entry) {
    Tile& tile = entry->second;
    if (tile.column < low.second || tile.column > high.second) continue;
    if (is_empty(prior.PlaceOf(tile.CellAt((MemoryTile::kCells + kSide) / 2))))
      tile.seen_s[static_cast<int>(Finding::kFloor)] = time_s_;
    for (int first = 0; first < MemoryTile::kCells; first += kSide) {
      int8_t most = 0;
      for (int i = 0; i < kSide; ++i) most = std::max(most, tile.evidence[first + i]);
      for (int i = first; most > 0 && i < first + kSide; ++i) {
        if (tile.evidence[i] <= 0 || (tile.reading == reading_ && tile.touched[i])) continue;
        const Point place = prior.PlaceOf(tile.CellAt(i));
        if (is_empty(place)) Add(tile, i, prior.KindAt(place), -ticks);
      }
    }
  }
}

}  // namespace aspire
