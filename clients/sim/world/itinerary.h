#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "clients/sim/world/places.h"

namespace aspire::sim {

inline double DrawExponential(Random& random, double mean) {
  return -mean * std::log1p(-random.Uniform());
}

// Where a walk goes next, in the map's grid frame: to each waypoint in turn, or to random places.
class Itinerary {
 public:
  struct Leg {
    std::vector<Point> route;  // The goal first.
    double length_m = 0;       // 0 if the goal is out of reach.
  };

  // `roadmap` must outlive this.
  Itinerary(const Roadmap& roadmap, Point start, std::vector<Point> waypoints)
      : roadmap_(roadmap), places_(roadmap, start), waypoints_(std::move(waypoints)) {}

  double clearance_m() const { return roadmap_.radius_m(); }
  bool has_started() const { return legs_ > 0; }

  Leg NextLeg(Point from, Random& random) {
    const Point goal = waypoints_.empty() ? roadmap_.position(places_.DrawNode(random))
                                          : waypoints_[legs_ % waypoints_.size()];
    ++legs_;
    if (const int node = roadmap_.NodeNear(from); node != kNoNode) last_node_ = node;
    const std::shared_ptr<const RouteTree> routes = roadmap_.RoutesFrom(last_node_);
    const int goal_node = roadmap_.NodeNear(goal);
    Leg leg{.route = {goal}};
    for (int node = goal_node; node != kNoNode; node = routes->toward_root[node]) {
      leg.route.push_back(roadmap_.position(node));
    }
    if (std::isfinite(routes->distance_m[goal_node])) leg.length_m = routes->distance_m[goal_node];
    return leg;
  }

 private:
  const Roadmap& roadmap_;
  Places places_;
  std::vector<Point> waypoints_;
  int last_node_ = 0;
  size_t legs_ = 0;
};

}  // namespace aspire::sim
