#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/map/roadmap.h"
#include "core/planning/planner.h"

namespace aspire {

// A teammate within this many node spacings is near enough to be in the way now.
inline constexpr double kNearbySpacings = 3;

// A place on the roadmap that the robot tried and failed to get past.
struct Blockage {
  Point position;
  double until_s = 0;
};

// Routes on the robot's roadmap as things stand in one call: round reported obstacles and known
// blockages and, from where the robot is now, round its teammates.
class Router {
 public:
  void Reset(const PlanningCall& call, std::span<const Blockage> blockages);

  // Null if the place is off the roadmap. Results last until the next call.
  const RouteTree* RoutesFrom(Point start);
  // Also null if they would have to be computed. Against a deadline, the routes from a
  // neighbouring node stand in, which spares most route searches and most of their memory.
  const RouteTree* KnownRoutesFrom(Point start);
  const RouteTree* RoutesFromRobot() const { return from_robot_; }

  // What the routes from the robot add to the edge between two nodes.
  bool has_penalties() const { return !robots_penalties_m_.empty(); }
  float PenaltyBetween(int from, int to) const;

  // The nodes from the root to the goal's node, then the goal. Empty if there is no route.
  std::span<const Point> Waypoints(const RouteTree* routes, Point goal);

 private:
  static constexpr int kDetourCacheSize = 48;

  int RobotsNode(const PlanningCall& call) const;
  void PenaliseObstacles(const Surroundings& surroundings);
  void PenaliseNear(Point place, double reach_m, float penalty_m,
                    std::vector<float>& penalties_m) const;

  const Roadmap* roadmap_ = nullptr;
  std::vector<float> penalties_m_;  // Empty if there are none.
  std::vector<float> robots_penalties_m_;
  bool neighbours_stand_in_ = false;
  const RouteTree* from_robot_ = nullptr;
  RouteTree penalised_from_robot_;
  std::shared_ptr<const RouteTree> shared_from_robot_;
  std::shared_ptr<const RouteTree> shared_;
  std::vector<RouteTree> detours_;
  std::vector<int> detour_roots_;
  Roadmap::Frontier frontier_;
  std::vector<Point> waypoints_;
};

}  // namespace aspire
