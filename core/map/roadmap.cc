#include "core/map/roadmap.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include "core/map/roadmap_builder.h"

namespace aspire {

Roadmap::Roadmap(const Ground& ground, double radius_m, double node_spacing_m,
                 const EarlierRoadmap* earlier)
    : radius_m_(radius_m) {
  RoadmapBuilder(ground, node_spacing_m, earlier, *this).Build();
  if (ground.walkable != nullptr) LabelUnknown(*ground.walkable);
}

size_t Roadmap::PeakBytes(const Map& map, double node_spacing_m) {
  constexpr double kBytesPerCell = 20;   // A label, and the lists that spread the labels.
  constexpr double kBytesPerNode = 400;  // With its edges, which are copied once.
  constexpr double kNodesPerBlock = 2;   // Walls split blocks, and doorways add nodes.
  const double cells =
      std::min(static_cast<double>(map.width()) * map.height(), SiteLattice::kMostSites);
  const double nodes = kNodesPerBlock * std::min(map.free_area_m2() / Square(node_spacing_m) + 1,
                                                 SiteLattice::kMostBlocks);
  const double cache = std::min<double>(Square(nodes) * kRouteBytesPerNode, kRouteCacheBytes);
  return static_cast<size_t>(cells * kBytesPerCell + nodes * kBytesPerNode + cache);
}

size_t Roadmap::bytes() const {
  const auto held = []<typename T>(const std::vector<T>& list) {
    return list.capacity() * sizeof(T);
  };
  const size_t bytes = labels_.bytes() + held(node_of_slot_) + held(frontiers_.nodes) +
                       held(positions_) + held(edges_) + held(first_edge_) + held(components_) +
                       held(survey_->regions) + held(survey_->contacts) + held(survey_->diagonals) +
                       held(survey_->first_diagonal);
  const std::lock_guard lock(cache_mutex_);
  return bytes + held(cache_) + cached_roots_.size() * positions_.size() * kRouteBytesPerNode;
}

std::shared_ptr<const RouteTree> Roadmap::CachedRoutesFrom(int root) const {
  const std::lock_guard lock(cache_mutex_);
  return cache_[root];
}

std::shared_ptr<const RouteTree> Roadmap::CachedRoutesNear(int root) const {
  const std::lock_guard lock(cache_mutex_);
  if (cache_[root]) return cache_[root];
  const Edge* nearest = nullptr;
  for (const Edge& edge : edges(root)) {
    if (cache_[edge.to] && (nearest == nullptr || edge.cost_m < nearest->cost_m)) nearest = &edge;
  }
  return nearest == nullptr ? nullptr : cache_[nearest->to];
}

std::shared_ptr<const RouteTree> Roadmap::RoutesFrom(int root) const {
  if (std::shared_ptr<const RouteTree> cached = CachedRoutesFrom(root)) return cached;
  auto routes = std::make_shared<RouteTree>();
  Frontier frontier;
  ComputeRoutes(root, {}, *routes, frontier);
  const std::lock_guard lock(cache_mutex_);
  if (cache_[root]) return cache_[root];
  const size_t bytes_each = positions_.size() * kRouteBytesPerNode;
  if (!cached_roots_.empty() && (cached_roots_.size() + 1) * bytes_each > kRouteCacheBytes) {
    cache_[cached_roots_.front()].reset();
    cached_roots_.pop_front();
  }
  cached_roots_.push_back(root);
  return cache_[root] = std::move(routes);
}

void Roadmap::ComputeRoutes(int root, std::span<const float> penalties_m, RouteTree& routes,
                            Frontier& frontier) const {
  routes.distance_m.assign(size(), std::numeric_limits<float>::infinity());
  routes.toward_root.assign(size(), kNoNode);
  routes.distance_m[root] = 0;
  frontier.assign(1, {0, root});
  while (!frontier.empty()) {
    std::ranges::pop_heap(frontier, std::greater<>(), &Frontier::value_type::first);
    const auto [distance_m, node] = frontier.back();
    frontier.pop_back();
    if (distance_m > routes.distance_m[node]) continue;
    for (const Edge& edge : edges(node)) {
      const float reached_m =
          distance_m + edge.cost_m + (penalties_m.empty() ? 0 : penalties_m[edge.id]);
      if (reached_m >= routes.distance_m[edge.to]) continue;
      routes.distance_m[edge.to] = reached_m;
      routes.toward_root[edge.to] = node;
      frontier.emplace_back(reached_m, edge.to);
      std::ranges::push_heap(frontier, std::greater<>(), &Frontier::value_type::first);
    }
  }
}

}  // namespace aspire
