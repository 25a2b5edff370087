#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "core/common/pose.h"
#include "core/map/label_table.h"
#include "core/map/map.h"

namespace aspire {

// Shortest routes between one node, the root, and every other.
struct RouteTree {
  std::vector<float> distance_m;     // Infinite where there is no route.
  std::vector<int32_t> toward_root;  // The next node; kNoNode at the root and without a route.
};

inline constexpr int kNoNode = -1;

// The layers that a roadmap is built on, all of one layout.
struct Ground {
  const Map& drivable;
  const Map& sight;               // Nodes stand for the places near them that this leaves free.
  const Map* walkable = nullptr;  // Only if some of it is unknown space.
};

struct RoadmapSurvey;

// A roadmap for the same disc on an earlier version of the map.
struct EarlierRoadmap {
  const Roadmap& roadmap;
  Ground ground;
};

// A sparse graph of where a disc fits, in the map's grid frame. A disc can slide along every edge,
// and the graph joins all places that the grid joins, however narrow the door. Thread-safe.
class Roadmap {
 public:
  struct Edge {
    int32_t to;
    int32_t id;    // The same in both directions, and below edge_count().
    float cost_m;  // The length, and somewhat more beside a wall.
  };

  // Prefer Map::RoadmapFor, which shares the result. The spacing grows on very large maps.
  // An earlier one saves time, and does not change the result.
  Roadmap(const Ground& ground, double radius_m, double node_spacing_m,
          const EarlierRoadmap* earlier = nullptr);
  Roadmap(const Map& map, double radius_m, double node_spacing_m)
      : Roadmap({map, map}, radius_m, node_spacing_m) {}

  int size() const { return static_cast<int>(positions_.size()); }
  int edge_count() const { return static_cast<int>(edges_.size() / 2); }
  double radius_m() const { return radius_m_; }
  double node_spacing_m() const { return node_spacing_m_; }
  Point position(int node) const { return positions_[node]; }
  std::span<const Edge> edges(int node) const {
    return std::span(edges_).subspan(first_edge_[node], first_edge_[node + 1] - first_edge_[node]);
  }
  // Nodes have the same component when a route joins them. Component 0 is the largest.
  int component(int node) const { return components_[node]; }

  // A node that is near the point by way of free space or keep-out zones, or kNoNode. For a point
  // in unknown space it is the node at the frontier by which one would get there.
  int NodeNear(Point point) const {
    const double column = point.x * cells_per_metre_;
    const double row = point.y * cells_per_metre_;
    if (!(column >= 0 && column < columns_ && row >= 0 && row < rows_)) return kNoNode;
    const int32_t label = labels_.At(static_cast<int>(column), static_cast<int>(row));
    return label == LabelTable::kNone ? frontiers_.At(point) : node_of_slot_[label >> 1];
  }

  // What the graph and its cached routes take now.
  size_t bytes() const;
  // Before building one: about the most that it will take, while it is built or with a full cache.
  static size_t PeakBytes(const Map& map, double node_spacing_m);

  // Cached, within a bound on memory.
  std::shared_ptr<const RouteTree> RoutesFrom(int root) const;
  // Null unless they are in the cache.
  std::shared_ptr<const RouteTree> CachedRoutesFrom(int root) const;

  // The same, or failing that those of the nearest neighbour that has some.
  std::shared_ptr<const RouteTree> CachedRoutesNear(int root) const;

  // Uncached, with a penalty in metres on each edge; `penalties_m` may be empty. `frontier` is
  // scratch.
  using Frontier = std::vector<std::pair<float, int>>;
  void ComputeRoutes(int root, std::span<const float> penalties_m, RouteTree& routes,
                     Frontier& frontier) const;

 private:
  friend class RoadmapBuilder;

  struct NodeTable {
    int At(Point point) const {
      const double column = point.x * cells_per_metre;
      const double row = point.y * cells_per_metre;
      if (!(column >= 0 && column < columns && row >= 0 && row < rows)) return kNoNode;
      return nodes[static_cast<size_t>(row) * columns + static_cast<size_t>(column)];
    }

    double cells_per_metre = 0;
    int columns = 0;
    int rows = 0;
    std::vector<int32_t> nodes;
  };

  void LabelUnknown(const Map& walkable);

  // A few hundred sets of routes in a large building, which is what its searches keep coming back
  // to.
  static constexpr size_t kRouteCacheBytes = 6 << 20;
  static constexpr size_t kRouteBytesPerNode = sizeof(float) + sizeof(int32_t);

  double radius_m_;
  double node_spacing_m_ = 0;
  double cells_per_metre_ = 0;
  int columns_ = 0;
  int rows_ = 0;
  LabelTable labels_;  // See RoadmapBuilder.
  std::vector<int32_t> node_of_slot_;
  NodeTable frontiers_;
  std::vector<Point> positions_;
  std::vector<Edge> edges_;
  std::vector<int32_t> first_edge_;  // By node, and one more.
  std::vector<int32_t> components_;
  std::shared_ptr<const RoadmapSurvey> survey_;

  mutable std::mutex cache_mutex_;
  mutable std::vector<std::shared_ptr<const RouteTree>> cache_;
  mutable std::deque<int> cached_roots_;
};

}  // namespace aspire
