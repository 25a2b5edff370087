// Cuts the grid into square blocks. Each connected piece of a block where the disc fits is a
// region, with one node. Touching regions are joined: straight if possible, else through further
// nodes along the roomiest path. So the graph is sparse in the open and detailed in doorways.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

#include "core/map/roadmap.h"

namespace aspire {

class RoadmapBuilder {
 public:
  RoadmapBuilder(const Map& map, double node_spacing_m, Roadmap& roadmap)
      : map_(map), out_(roadmap) {
    const double map_cells = static_cast<double>(map.width()) * map.height();
    const int stride = static_cast<int>(std::ceil(std::sqrt(map_cells / kMostCells)));
    // The middle of a narrow passage may run along the cells' centres or along their edges.
    const int split =
        map.resolution_m() > kCoarseCellRadii * out_.radius_m_ && 4 * map_cells <= kMostCells ? 2
                                                                                              : 1;
    cell_m_ = stride * map.resolution_m() / split;
    site_offset_m_ = split > 1 ? 0 : (std::floor(stride / 2.0) + 0.5) * map.resolution_m();
    node_spacing_m = std::max(node_spacing_m, std::sqrt(map.free_area_m2() / kMostBlocks));
    block_ = static_cast<int>(std::clamp(std::round(node_spacing_m / cell_m_), 1.0, 4096.0));
    out_.node_spacing_m_ = block_ * cell_m_;
    out_.cells_per_metre_ = 1 / cell_m_;
    out_.columns_ = (split * map.width() + stride - 1) / stride;
    out_.rows_ = (split * map.height() + stride - 1) / stride;
    out_.node_of_cell_.assign(static_cast<size_t>(out_.columns_) * out_.rows_, kNoNode);
    clearances_m_.resize(out_.node_of_cell_.size());
    for (int cell = 0; cell < std::ssize(clearances_m_); ++cell)
      clearances_m_[cell] = static_cast<float>(map.Gap(Site(cell), out_.radius_m_));
  }

  void Build(const Map& without_zones) {
    FindRegions();
    const std::vector<NodePair> touching = TouchingRegions();
    for (const auto& [a, b] : touching) JoinIfClear(a, b);
    AddDiagonals();
    for (const auto& [a, b] : touching) {
      if (!AreCloseInGraph(a, b)) JoinByDetour(a, b);
    }
    NumberComponents();
    // The main component claims the fringes first, so that a pocket does not hide them.
    SpreadLabels(without_zones, kFringeRadii * out_.radius_m_, true);
    SpreadLabels(without_zones,
                 kFringeRadii * out_.radius_m_ + kFringeSpacings * out_.node_spacing_m_, false);
    out_.cache_.resize(out_.size());
  }

  static size_t PeakBytes(const Map& map, double node_spacing_m) {
    constexpr double kBytesPerCell = sizeof(int32_t) + sizeof(float) + sizeof(Trip);
    constexpr double kBytesPerNode = 400;  // With its edges, which are copied once.
    constexpr double kNodesPerBlock = 2;   // Walls split blocks, and doorways add nodes.
    const double cells = std::min(static_cast<double>(map.width()) * map.height(), kMostCells);
    const double nodes =
        kNodesPerBlock * std::min(map.free_area_m2() / Square(node_spacing_m) + 1, kMostBlocks);
    const double cache =
        std::min<double>(Square(nodes) * Roadmap::kRouteBytesPerNode, Roadmap::kRouteCacheBytes);
    return static_cast<size_t>(cells * kBytesPerCell + nodes * kBytesPerNode + cache);
  }

 private:
  using NodePair = std::pair<int, int>;
  // How a cell was reached, if `search` is the present one.
  struct Trip {
    int search = 0;
    int from = 0;
    float cost = 0;
  };

  static constexpr int kNoCell = -1;
  static constexpr double kMostCells = 2e6;
  static constexpr double kCoarseCellRadii = 0.35;  // Coarser cells have sites on their edges too.
  static constexpr double kMostBlocks = 2500;
  // How far from where the disc fits a place still has a node: a corner, or the edge of a zone.
  static constexpr double kFringeRadii = 3;
  static constexpr double kFringeSpacings = 2;
  // A node gives up this much clearance for each metre nearer its region's centre, and gains
  // nothing from clearance beyond the ample.
  static constexpr double kCentringWeight = 0.3;
  static constexpr double kAmpleClearanceSpacings = 0.4;
  // An edge costs more for each of these clearances that it lacks, since robots slow down there.
  static constexpr std::array kRoomyRadii{1.15, 1.5};
  static constexpr double kTightEdgeFactor = 1.2;
  static constexpr double kLongestDiagonalSpacings = 1.8;  // A diagonal, but not two sides in line.

  Point Site(int cell) const {
    const int row = cell / out_.columns_;
    return {cell % out_.columns_ * cell_m_ + site_offset_m_, row * cell_m_ + site_offset_m_};
  }
  bool Fits(int cell) const { return clearances_m_[cell] >= 0; }
  bool CanStep(int cell, int next) const {
    if (!Fits(cell) || !Fits(next)) return false;
    return clearances_m_[cell] + clearances_m_[next] >= cell_m_ || IsClear(Site(cell), Site(next));
  }
  bool IsClear(Point a, Point b) const { return map_.IsSegmentClear(a, b, out_.radius_m_); }

  // Visits the four neighbours, each with whether it lies in the same block.
  template <typename Visit>
  void ForNeighbours(int cell, Visit visit) const {
    const int x = cell % out_.columns_;
    const int y = cell / out_.columns_;
    const int block_x = x % block_;
    const int block_y = y % block_;
    if (x > 0) visit(cell - 1, block_x > 0);
    if (x + 1 < out_.columns_) visit(cell + 1, block_x + 1 < block_);
    if (y > 0) visit(cell - out_.columns_, block_y > 0);
    if (y + 1 < out_.rows_) visit(cell + out_.columns_, block_y + 1 < block_);
  }

  int AddNode(Point position) {
    out_.positions_.push_back(position);
    out_.edges_.emplace_back();
    return out_.size() - 1;
  }

  void FindRegions() {
    std::vector<int32_t>& labels = out_.node_of_cell_;
    std::vector<int> region;
    for (int seed = 0; seed < static_cast<int>(labels.size()); ++seed) {
      if (labels[seed] != kNoNode || !Fits(seed)) continue;
      labels[seed] = out_.size();
      region.assign(1, seed);
      for (size_t i = 0; i < region.size(); ++i) {
        const int cell = region[i];
        ForNeighbours(cell, [&](int next, bool same_block) {
          if (!same_block || labels[next] != kNoNode || !CanStep(cell, next)) return;
          labels[next] = out_.size();
          region.push_back(next);
        });
      }
      node_cells_.push_back(RoomiestNearCentre(region));
      AddNode(Site(node_cells_.back()));
    }
  }

  int RoomiestNearCentre(const std::vector<int>& region) const {
    Point centre;
    for (const int cell : region) centre = centre + (1.0 / region.size()) * Site(cell);
    int best = region.front();
    double best_merit = -1e300;
    for (const int cell : region) {
      const Point site = Site(cell);
      const double merit =
          std::min<double>(clearances_m_[cell], kAmpleClearanceSpacings * out_.node_spacing_m_) -
          kCentringWeight * Distance(site, centre);
      if (merit > best_merit) std::tie(best, best_merit) = std::pair(cell, merit);
    }
    return best;
  }

  std::vector<NodePair> TouchingRegions() const {
    const std::vector<int32_t>& labels = out_.node_of_cell_;
    std::vector<NodePair> pairs;
    for (int cell = 0; cell < static_cast<int>(labels.size()); ++cell) {
      if (labels[cell] == kNoNode) continue;
      ForNeighbours(cell, [&](int next, bool /*same_block*/) {
        if (labels[next] > labels[cell] && CanStep(cell, next)) {
          pairs.emplace_back(labels[cell], labels[next]);
        }
      });
    }
    std::sort(pairs.begin(), pairs.end());
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return pairs;
  }

  bool AreJoined(int a, int b) const {
    return std::ranges::any_of(out_.edges_[a], [b](const auto& edge) { return edge.to == b; });
  }

  void Join(int a, int b) {
    const Point from = out_.positions_[a];
    const Point to = out_.positions_[b];
    double cost_m = std::max(Distance(from, to), 1e-4);
    for (const double roomy : kRoomyRadii) {
      if (!map_.IsSegmentClear(from, to, roomy * out_.radius_m_)) cost_m *= kTightEdgeFactor;
    }
    out_.edges_[a].push_back({b, out_.edge_count_, static_cast<float>(cost_m)});
    out_.edges_[b].push_back({a, out_.edge_count_++, static_cast<float>(cost_m)});
  }

  void JoinIfClear(int a, int b) {
    if (!AreJoined(a, b) && IsClear(out_.positions_[a], out_.positions_[b])) Join(a, b);
  }

  void AddDiagonals() {
    const auto direct = out_.edges_;
    for (int a = 0; a < out_.size(); ++a) {
      for (const Roadmap::Edge& first : direct[a]) {
        for (const Roadmap::Edge& second : direct[first.to]) {
          const double gap_m = Distance(out_.positions_[a], out_.positions_[second.to]);
          if (second.to > a && gap_m < kLongestDiagonalSpacings * out_.node_spacing_m_)
            JoinIfClear(a, second.to);
        }
      }
    }
  }

  bool AreCloseInGraph(int a, int b) const {
    return std::ranges::any_of(out_.edges_[a], [&](const Roadmap::Edge& edge) {
      return edge.to == b || AreJoined(edge.to, b);
    });
  }

  // The sites from b's node back to a's, within their two regions, shunning walls. This is A*.
  std::vector<Point> RoomiestPath(int a, int b) {
    const int goal = node_cells_[b];
    const auto steps_left = [&](int cell) {
      return std::abs(cell % out_.columns_ - goal % out_.columns_) +
             std::abs(cell / out_.columns_ - goal / out_.columns_);
    };
    trips_.resize(out_.node_of_cell_.size());
    ++search_;
    trips_[node_cells_[a]] = {search_, kNoCell, 0};
    frontier_.assign(1, {0, node_cells_[a]});
    while (!frontier_.empty() && frontier_.front().second != goal) {
      std::ranges::pop_heap(frontier_, std::greater<>(), &Roadmap::Frontier::value_type::first);
      const int cell = frontier_.back().second;
      frontier_.pop_back();
      ForNeighbours(cell, [&](int next, bool /*same_block*/) {
        const int label = out_.node_of_cell_[next];
        // Keeping the first trip to each cell gives a good path, though not always the best.
        if ((label != a && label != b) || trips_[next].search == search_) return;
        if (!CanStep(cell, next)) return;
        const auto cost = static_cast<float>(trips_[cell].cost + 1 +
                                             out_.radius_m_ / (clearances_m_[next] + cell_m_));
        trips_[next] = {search_, cell, cost};
        frontier_.emplace_back(cost + steps_left(next), next);
        std::ranges::push_heap(frontier_, std::greater<>(), &Roadmap::Frontier::value_type::first);
      });
    }
    std::vector<Point> path;
    if (frontier_.empty()) return path;
    for (int cell = goal; cell != kNoCell; cell = trips_[cell].from) path.push_back(Site(cell));
    return path;
  }

  void JoinByDetour(int a, int b) {
    const std::vector<Point> path = RoomiestPath(a, b);
    double tightest_m = 2 * out_.radius_m_;
    for (const Point site : path) tightest_m = std::min(tightest_m, map_.FineClearance(site));
    const double wanted_m = (out_.radius_m_ + tightest_m) / 2;
    int node = b;
    for (size_t from = 0; from + 1 < path.size();) {
      size_t to = path.size() - 1;
      while (to > from + 1 && !map_.IsSegmentClear(path[from], path[to], wanted_m)) --to;
      const int next = to + 1 == path.size() ? a : AddNode(path[to]);
      Join(node, next);
      node = next;
      from = to;
    }
  }

  void NumberComponents() {
    std::vector<std::vector<int>> groups;
    std::vector<bool> reached(out_.size());
    for (int seed = 0; seed < out_.size(); ++seed) {
      if (reached[seed]) continue;
      reached[seed] = true;
      std::vector<int>& group = groups.emplace_back(1, seed);
      for (size_t i = 0; i < group.size(); ++i) {
        for (const Roadmap::Edge& edge : out_.edges_[group[i]]) {
          if (!reached[edge.to]) group.push_back(edge.to);
          reached[edge.to] = true;
        }
      }
    }
    std::ranges::stable_sort(groups, std::greater<>(), &std::vector<int>::size);
    out_.components_.resize(out_.size());
    for (size_t i = 0; i < groups.size(); ++i) {
      for (const int node : groups[i]) out_.components_[node] = static_cast<int>(i);
    }
  }

  // Extends the regions into the free cells where the disc does not fit.
  void SpreadLabels(const Map& open, double reach_m, bool main_component_only) {
    std::vector<int32_t>& labels = out_.node_of_cell_;
    std::vector<int> front;
    std::vector<int> next_front;
    const auto spread_from = [&](int cell) {
      ForNeighbours(cell, [&](int next, bool /*same_block*/) {
        if (labels[next] != kNoNode || !open.HasLineOfSight(Site(cell), Site(next))) return;
        labels[next] = labels[cell];
        next_front.push_back(next);
      });
    };
    for (int cell = 0; cell < static_cast<int>(labels.size()); ++cell) {
      if (labels[cell] == kNoNode) continue;
      if (!main_component_only || out_.components_[labels[cell]] == 0) front.push_back(cell);
    }
    for (int ring = 0; ring * cell_m_ < reach_m && !front.empty(); ++ring) {
      for (const int cell : front) spread_from(cell);
      front.swap(next_front);
      next_front.clear();
    }
  }

  const Map& map_;
  Roadmap& out_;
  double cell_m_;
  double site_offset_m_;             // Puts each cell's site on a map cell's centre or edge.
  int block_;                        // Cells on a block's side.
  std::vector<float> clearances_m_;  // By cell: its site's clearance, less the radius.
  std::vector<int> node_cells_;
  int search_ = 0;
  std::vector<Trip> trips_;  // By cell.
  Roadmap::Frontier frontier_;
};

size_t Roadmap::PeakBytes(const Map& map, double node_spacing_m) {
  return RoadmapBuilder::PeakBytes(map, node_spacing_m);
}

Roadmap::Roadmap(const Ground& ground, double radius_m, double node_spacing_m,
                 const EarlierRoadmap* /*earlier*/)
    : radius_m_(radius_m) {
  RoadmapBuilder(ground.drivable, node_spacing_m, *this).Build(ground.sight);
  if (ground.walkable != nullptr) LabelUnknown(*ground.walkable);
}

}  // namespace aspire
