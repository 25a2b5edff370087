#include "core/planning/navigation/router.h"

#include <algorithm>
#include <cmath>

#include "core/common/shapes.h"

namespace aspire {
namespace {

// Edge penalties, as detours in node spacings. They are finite, because there may be room beside
// the thing that the roadmap does not show.
constexpr double kMovingTeammateSpacings = 1;
constexpr double kStandingTeammateSpacings = 4;
constexpr double kObstacleSpacings = 20;
// No edge is longer than this, so things further from both of its ends cannot touch it.
constexpr double kLongestEdgeSpacings = 3;
constexpr double kObstacleReachSpacings = 2;
constexpr int kProbeDirections = 16;

}  // namespace

void Router::Reset(const PlanningCall& call, std::span<const Blockage> blockages) {
  roadmap_ = call.robot.roadmap.get();
  neighbours_stand_in_ = call.meter.has_deadline();
  penalties_m_.clear();
  if (call.surroundings.has_obstacles()) PenaliseObstacles(call.surroundings);
  for (const Blockage& blockage : blockages)
    PenaliseNear(blockage.position, roadmap_->radius_m(), INFINITY, penalties_m_);
  detours_.resize(kDetourCacheSize);
  detour_roots_.assign(kDetourCacheSize, kNoNode);

  robots_penalties_m_ = penalties_m_;
  for (const Teammate& teammate : call.snapshot.teammates) {
    // One that is driving will have gone before the robot gets far.
    const double gap_m = Distance(teammate.position, call.snapshot.pose.position());
    if (teammate.can_move && gap_m > kNearbySpacings * roadmap_->node_spacing_m()) continue;
    PenaliseNear(teammate.position, teammate.radius_m + roadmap_->radius_m(),
                 roadmap_->node_spacing_m() *
                     (teammate.can_move ? kMovingTeammateSpacings : kStandingTeammateSpacings),
                 robots_penalties_m_);
  }
  const int node = RobotsNode(call);
  if (node == kNoNode) {
    from_robot_ = nullptr;
  } else if (robots_penalties_m_.empty()) {
    shared_from_robot_ = roadmap_->RoutesFrom(node);
    from_robot_ = shared_from_robot_.get();
  } else {
    roadmap_->ComputeRoutes(node, robots_penalties_m_, penalised_from_robot_, frontier_);
    from_robot_ = &penalised_from_robot_;
  }
}

int Router::RobotsNode(const PlanningCall& call) const {
  const Point here = call.snapshot.pose.position();
  int best = roadmap_->NodeNear(here);
  if (best != kNoNode && roadmap_->component(best) == 0 && !call.surroundings.has_obstacles())
    return best;
  // The robot may be in a pocket that the roadmap thinks closed, or cut off from its own node.
  const auto rank = [&](int node) {
    if (node == kNoNode) return std::pair(true, roadmap_->size());
    const bool cut_off = call.surroundings.has_obstacles() &&
                         !call.surroundings.IsSegmentClear(here, roadmap_->position(node));
    return std::pair(cut_off, roadmap_->component(node));
  };
  for (const double reach_m : {2 * roadmap_->radius_m(), roadmap_->node_spacing_m()}) {
    for (int i = 0; i < kProbeDirections && rank(best) != std::pair(false, 0); ++i) {
      const Point probe = here + reach_m * Direction(i * 2 * kPi / kProbeDirections);
      const int node = roadmap_->NodeNear(probe);
      if (rank(node) < rank(best) && call.surroundings.IsSegmentClear(here, probe)) best = node;
    }
  }
  return best;
}

void Router::PenaliseObstacles(const Surroundings& surroundings) {
  const auto penalty_m = static_cast<float>(kObstacleSpacings * roadmap_->node_spacing_m());
  const double reach_m = kObstacleReachSpacings * roadmap_->node_spacing_m();
  const double least_step_m = roadmap_->radius_m() / 4 + 1e-3;
  for (int node = 0; node < roadmap_->size(); ++node) {
    const Point from = roadmap_->position(node);
    const double clearance_m = surroundings.ObstacleClearance(from, reach_m);
    if (clearance_m >= reach_m) continue;
    for (const Roadmap::Edge& edge : roadmap_->edges(node)) {
      if (edge.to < node) continue;
      const Point span = roadmap_->position(edge.to) - from;
      const double length_m = Norm(span);
      double gap_m = clearance_m;
      for (double along_m = 0; gap_m >= 0 && along_m + gap_m < length_m;) {
        along_m = std::min(length_m, along_m + std::max(gap_m, least_step_m));
        gap_m = surroundings.ObstacleClearance(from + along_m / length_m * span, length_m);
      }
      if (gap_m >= 0) continue;
      penalties_m_.resize(roadmap_->edge_count());
      penalties_m_[edge.id] = penalty_m;
    }
  }
}

void Router::PenaliseNear(Point place, double reach_m, float penalty_m,
                          std::vector<float>& penalties_m) const {
  penalties_m.resize(roadmap_->edge_count());
  const double near_m2 = Square(reach_m + kLongestEdgeSpacings * roadmap_->node_spacing_m());
  for (int node = 0; node < roadmap_->size(); ++node) {
    const Point from = roadmap_->position(node);
    if (SquaredNorm(from - place) > near_m2) continue;
    for (const Roadmap::Edge& edge : roadmap_->edges(node)) {
      if (edge.to > node && DistanceToSegment(place, from, roadmap_->position(edge.to)) < reach_m)
        penalties_m[edge.id] += penalty_m;
    }
  }
}

float Router::PenaltyBetween(int from, int to) const {
  if (robots_penalties_m_.empty()) return 0;
  for (const Roadmap::Edge& edge : roadmap_->edges(from)) {
    if (edge.to == to) return robots_penalties_m_[edge.id];
  }
  return 0;
}

const RouteTree* Router::RoutesFrom(Point start) {
  const int node = roadmap_->NodeNear(start);
  if (node == kNoNode) return nullptr;
  if (penalties_m_.empty()) return (shared_ = roadmap_->RoutesFrom(node)).get();
  const int slot = node % kDetourCacheSize;
  if (detour_roots_[slot] != node)
    roadmap_->ComputeRoutes(node, penalties_m_, detours_[slot], frontier_);
  detour_roots_[slot] = node;
  return &detours_[slot];
}

const RouteTree* Router::KnownRoutesFrom(Point start) {
  const int node = roadmap_->NodeNear(start);
  if (node == kNoNode) return nullptr;
  if (penalties_m_.empty()) {
    shared_ =
        neighbours_stand_in_ ? roadmap_->CachedRoutesNear(node) : roadmap_->CachedRoutesFrom(node);
    return shared_.get();
  }
  const int slot = node % kDetourCacheSize;
  return detour_roots_[slot] == node ? &detours_[slot] : nullptr;
}

std::span<const Point> Router::Waypoints(const RouteTree* routes, Point goal) {
  waypoints_.clear();
  int node = roadmap_->NodeNear(goal);
  if (routes == nullptr || node == kNoNode || std::isinf(routes->distance_m[node])) return {};
  waypoints_.push_back(goal);
  for (; node != kNoNode; node = routes->toward_root[node])
    waypoints_.push_back(roadmap_->position(node));
  std::ranges::reverse(waypoints_);
  return waypoints_;
}

}  // namespace aspire
