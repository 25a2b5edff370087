#include "core/map/findings.h"

#include <cmath>

namespace aspire {
namespace {

bool IsOnLattice(double column, double row) {
  return std::abs(column) <= Findings::kFurthestCell && std::abs(row) <= Findings::kFurthestCell;
}

}  // namespace

Finding Findings::At(Point world) const {
  const double column = std::floor(world.x / cell_m_ + kLatticeBias);
  const double row = std::floor(world.y / cell_m_ + kLatticeBias);
  return IsOnLattice(column, row) ? At(static_cast<int>(column), static_cast<int>(row))
                                  : Finding::kNone;
}

void Findings::Apply(const std::vector<PatchCell>& changes) {
  std::map<Key, Tile> edited;
  for (const PatchCell& cell : changes) {
    if (!IsOnLattice(cell.column, cell.row)) continue;
    const auto [tile, is_new] = edited.try_emplace(KeyOf(cell.column, cell.row));
    if (is_new && tiles_.contains(tile->first)) tile->second = *tiles_[tile->first];
    tile->second.cells[IndexOf(cell.column, cell.row)] = cell.finding;
  }
  for (auto& [key, tile] : edited) {
    bool is_blank = true;
    tile.open = {};
    for (int i = 0; i < kSide * kSide; ++i) {
      if (tile.cells[i] == Finding::kNone) continue;
      is_blank = false;
      if (tile.cells[i] != Finding::kObstacle)
        tile.open.Add(key.second * kSide + i % kSide, key.first * kSide + i / kSide);
    }
    if (is_blank) {
      tiles_.erase(key);
    } else {
      tiles_[key] = std::make_shared<const Tile>(tile);
    }
  }
}

MapPatch Findings::ToPatch() const {
  MapPatch patch{cell_m_};
  for (auto first = tiles_.begin(); first != tiles_.end();) {
    const int band = first->first.first;
    auto end = first;
    while (end != tiles_.end() && end->first.first == band) ++end;
    for (int y = 0; y < kSide; ++y) {
      for (auto tile = first; tile != end; ++tile) {
        for (int x = 0; x < kSide; ++x) {
          const Finding finding = tile->second->cells[y * kSide + x];
          if (finding != Finding::kNone)
            patch.cells.push_back({tile->first.second * kSide + x, band * kSide + y, finding});
        }
      }
    }
    first = end;
  }
  return patch;
}

std::vector<CellBox> Findings::OpenBoxes() const {
  std::vector<CellBox> boxes;
  for (const auto& [key, tile] : tiles_) {
    if (!tile->open.empty()) boxes.push_back(tile->open);
  }
  return boxes;
}

}  // namespace aspire
