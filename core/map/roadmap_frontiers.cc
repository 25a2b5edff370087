// Gives each unexplored place the node by which one would get there: a flood from the roadmap's
// floor, through all that a target could walk, on a coarse lattice.

#include <algorithm>
#include <cmath>

#include "core/map/roadmap.h"

namespace aspire {
namespace {

constexpr double kFloodCellM = 0.25;  // Several fit across a door.
constexpr double kMostFloodCells = 40'000;
// A gap of less than twice this is a flaw in a wall, and no way through it.
constexpr double kFloodBerthM = 0.1;

}  // namespace

void Roadmap::LabelUnknown(const Map& walkable) {
  const Point size = walkable.size_m();
  const double cell_m = std::max(kFloodCellM, std::sqrt(size.x * size.y / kMostFloodCells));
  NodeTable table{1 / cell_m, static_cast<int>(size.x / cell_m) + 1,
                  static_cast<int>(size.y / cell_m) + 1};
  const int columns = table.columns;
  const int count = columns * table.rows;
  std::vector<int32_t>& nodes = table.nodes;
  nodes.assign(count, kNoNode);
  std::vector<Point> sites;
  std::vector<float> gaps_m;
  sites.reserve(count);
  gaps_m.reserve(count);
  for (int row = 0; row < table.rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      sites.push_back(cell_m * Point{column + 0.5, row + 0.5});
      gaps_m.push_back(static_cast<float>(walkable.Gap(sites.back(), kFloodBerthM)));
    }
  }
  const auto for_neighbours = [&](int cell, auto visit) {
    const int column = cell % columns;
    if (column > 0) visit(cell - 1);
    if (column + 1 < columns) visit(cell + 1);
    if (cell >= columns) visit(cell - columns);
    if (cell + columns < count) visit(cell + columns);
  };

  // The main component goes first, so that a pocket of floor does not claim what lies round it.
  std::vector<int> queue;
  size_t done = 0;
  for (const bool main_only : {true, false}) {
    for (int cell = 0; cell < count; ++cell) {
      if (nodes[cell] != kNoNode || gaps_m[cell] < 0) continue;
      const int node = NodeNear(sites[cell]);
      if (node == kNoNode || (main_only && components_[node] != 0)) continue;
      nodes[cell] = node;
      queue.push_back(cell);
    }
    for (; done < queue.size(); ++done) {
      const int cell = queue[done];
      for_neighbours(cell, [&](int next) {
        if (nodes[next] != kNoNode || gaps_m[next] < 0) return;
        if (gaps_m[cell] + gaps_m[next] < cell_m &&
            !walkable.IsSegmentClear(sites[cell], sites[next], kFloodBerthM))
          return;
        nodes[next] = nodes[cell];
        queue.push_back(next);
      });
    }
  }
  // A cell whose site is in a wall, or beside one, still has some room.
  for (const int cell : queue) {
    for_neighbours(cell, [&](int next) {
      if (nodes[next] == kNoNode && gaps_m[next] < 0) nodes[next] = nodes[cell];
    });
  }
  frontiers_ = std::move(table);
}

}  // namespace aspire
