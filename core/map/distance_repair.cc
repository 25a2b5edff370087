#include "core/map/distance_repair.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/map/distance_transform.h"
#include "core/map/map_layout.h"

namespace aspire {
namespace {

constexpr int kClusterCells = 64;  // Changes within a square of this side are repaired together.

// Boxes of corners count as boxes of cells do: corner (x, y) is the lower left one of cell (x, y).
class Repair {
 public:
  Repair(int width, int height, const ClearanceCodes& before, ClearanceCodes& after)
      : all_{0, 0, width, height}, before_(before), after_(after), budget_(all_.area()) {}

  // False once the repairs have cost as much as starting afresh would.
  bool Mend(const CellBox& changed) {
    changed_ = changed;
    FindReach();
    for (int halo = furthest_ + 2;; halo *= 2) {
      const CellBox window = reach_.Grown(halo).Within(all_);
      if (window.area() >= budget_) return false;
      budget_ -= window.area();
      if (MendCorners(window)) break;
    }
    MendCells(reach_.Grown(1).Within(all_));
    return true;
  }

 private:
  size_t Corner(int x, int y) const { return y * (all_.right + size_t{1}) + x; }

  // Whether a corner was no nearer to any obstacle than to the change, give or take some cells.
  bool IsExposed(int x, int y, int slack) const {
    const int64_t across = std::max({changed_.left - x, x - changed_.right, 0});
    const int64_t along = std::max({changed_.bottom - y, y - changed_.top, 0});
    const int64_t codes = before_.corners[Corner(x, y)] + 1 + slack * kCodesPerCell;
    return (across * across + along * along) * kCodesPerCell * kCodesPerCell <= codes * codes;
  }

  // The way from an exposed corner to the change is exposed too, so a ring with none ends them.
  void FindReach() {
    const CellBox corners{0, 0, all_.right + 1, all_.top + 1};
    CellBox ring{changed_.left, changed_.bottom, changed_.right + 1, changed_.top + 1};
    reach_ = {};
    furthest_ = 0;
    bool found = false;
    const auto visit = [&](const CellBox& side) {
      const CellBox box = side.Within(corners);
      for (int y = box.bottom; y < box.top; ++y) {
        for (int x = box.left; x < box.right; ++x) {
          if (!IsExposed(x, y, 1)) continue;
          found = true;
          reach_.Add(x, y);
          furthest_ = std::max(furthest_, before_.corners[Corner(x, y)] / kCodesPerCell);
        }
      }
    };
    for (visit(ring); std::exchange(found, false);) {
      ring = ring.Grown(1);
      visit({ring.left, ring.bottom, ring.right, ring.bottom + 1});
      visit({ring.left, ring.top - 1, ring.right, ring.top});
      visit({ring.left, ring.bottom + 1, ring.left + 1, ring.top - 1});
      visit({ring.right - 1, ring.bottom + 1, ring.right, ring.top - 1});
    }
  }

  // The window's rim counts as a wall. False if an exposed corner finds nothing nearer than that.
  bool MendCorners(const CellBox& window) {
    cells_.clear();
    for (int y = window.bottom; y < window.top; ++y) {
      const uint16_t* row = &after_.cells[static_cast<size_t>(y) * all_.right];
      cells_.insert(cells_.end(), row + window.left, row + window.right);
    }
    const std::vector<uint16_t> corners = EncodeClearance(window.width(), window.height(), cells_);
    const auto to_rim = [](int cells, bool is_real) { return is_real ? UINT16_MAX : cells; };
    for (int y = reach_.bottom; y < reach_.top; ++y) {
      for (int x = reach_.left; x < reach_.right; ++x) {
        if (!IsExposed(x, y, 0)) continue;
        const int rim = std::min({to_rim(x - window.left, window.left == 0),
                                  to_rim(y - window.bottom, window.bottom == 0),
                                  to_rim(window.right - x, window.right == all_.right),
                                  to_rim(window.top - y, window.top == all_.top)});
        const uint16_t code =
            corners[(y - window.bottom) * (window.width() + size_t{1}) + (x - window.left)];
        if (code >= rim * kCodesPerCell) return false;
        after_.corners[Corner(x, y)] = code;
      }
    }
    return true;
  }

  void MendCells(const CellBox& box) {
    for (int y = box.bottom; y < box.top; ++y) {
      CodeCells(&after_.corners[Corner(box.left, y)], &after_.corners[Corner(box.left, y + 1)],
                std::span(after_.cells)
                    .subspan(static_cast<size_t>(y) * all_.right + box.left, box.width()));
    }
  }

  const CellBox all_;
  const ClearanceCodes& before_;
  ClearanceCodes& after_;
  size_t budget_;  // In cells.
  CellBox changed_;
  CellBox reach_;     // Holds the exposed corners,
  int furthest_ = 0;  // of which none was more cells than this from an obstacle.
  std::vector<uint16_t> cells_;
};

}  // namespace

ClearanceCodes RepairClearance(int width, int height, const ClearanceCodes& before,
                               std::span<const uint32_t> flipped) {
  ClearanceCodes after = before;
  std::map<std::pair<int, int>, CellBox> clusters;
  for (const uint32_t cell : flipped) {
    after.cells[cell] = after.cells[cell] == 0 ? 1 : 0;
    const int column = static_cast<int>(cell % width);
    const int row = static_cast<int>(cell / width);
    clusters[{row / kClusterCells, column / kClusterCells}].Add(column, row);
  }
  Repair repair(width, height, before, after);
  if (!std::ranges::all_of(clusters, [&](const auto& entry) { return repair.Mend(entry.second); }))
    after.corners = EncodeClearance(width, height, after.cells);
  return after;
}

}  // namespace aspire
