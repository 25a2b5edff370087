#include "core/planning/coordination/give_way.h"

#include <algorithm>
#include <cmath>

#include "core/common/shapes.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// Neither robot drives exactly along its path. Passing needs this many times their two radii, and a
// refuge this many times as much again, so that reaching it settles the matter.
constexpr double kPassingRoom = 1.2;
// A route that comes within the passing distance over this would have to go through the teammate.
constexpr double kSqueeze = 1.5;
constexpr double kDetourFactor = 2;      // The time to a refuge, over that of a straight dash.
constexpr double kArrivalsInRadius = 3;  // A refuge is reached within a third of the radius.

double DistanceToPath(Point point, const Teammate& teammate) {
  double least_m = Distance(point, teammate.position);
  for (size_t i = 1; i < teammate.path.size(); ++i) {
    least_m = std::min(least_m, DistanceToSegment(point, teammate.path[i - 1].pose.position(),
                                                  teammate.path[i].pose.position()));
  }
  return least_m;
}

// The nearest node that is clear of the teammate's path, and not on the far side of the teammate.
std::optional<Point> RefugeFrom(const PlanningCall& call, const RouteTree& routes,
                                const Teammate& teammate, double passing_m) {
  const Roadmap& roadmap = *call.robot.roadmap;
  const auto is_behind_teammate = [&](int node) {
    for (int next = routes.toward_root[node]; next != kNoNode;
         node = next, next = routes.toward_root[node]) {
      const bool is_first_hop = routes.toward_root[next] == kNoNode;
      const Point from = is_first_hop ? call.snapshot.pose.position() : roadmap.position(next);
      if (DistanceToSegment(teammate.position, from, roadmap.position(node)) < passing_m / kSqueeze)
        return true;
    }
    return false;
  };
  std::optional<Point> best;
  float least_m = INFINITY;
  for (int node = 0; node < roadmap.size(); ++node) {
    if (routes.distance_m[node] < least_m &&
        DistanceToPath(roadmap.position(node), teammate) > kPassingRoom * passing_m &&
        !is_behind_teammate(node)) {
      best = roadmap.position(node);
      least_m = routes.distance_m[node];
    }
  }
  return best;
}

// Where to stand aside, if the robot is in the way of a teammate that cannot get past.
std::optional<Point> FindRefuge(const PlanningCall& call, bool is_stuck) {
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  if (routes == nullptr) return std::nullopt;
  const Point here = call.snapshot.pose.position();
  const double nearby_m = kNearbySpacings * call.robot.roadmap->node_spacing_m();
  for (const Teammate& teammate : call.snapshot.teammates) {
    const double passing_m = kPassingRoom * (call.robot.padded_radius_m() + teammate.radius_m);
    if (!teammate.blocked || (is_stuck && !teammate.has_right_of_way) ||
        Distance(here, teammate.position) > passing_m + nearby_m ||
        DistanceToPath(here, teammate) > passing_m) {
      continue;
    }
    if (const std::optional<Point> refuge = RefugeFrom(call, *routes, teammate, passing_m))
      return refuge;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Proposal> GiveWay::Plan(const PlanningCall& call, Navigator& navigator) {
  const Snapshot& snapshot = call.snapshot;
  const Point here = snapshot.pose.position();
  const std::optional<Pose> new_from_old = frame_.Moved(call.robot.map);
  if (refuge_ && new_from_old) refuge_ = *new_from_old * *refuge_;
  if (snapshot.time_s > until_s_) refuge_.reset();
  if (!refuge_) {
    refuge_ = FindRefuge(call, navigator.is_waiting());
    if (!refuge_) return std::nullopt;
    // Time to get there, and for the teammate to come by.
    until_s_ = snapshot.time_s + kWaitForTeammateS +
               kDetourFactor * Distance(here, *refuge_) / call.robot.spec.kinematics.max_linear_mps;
    navigator.Interrupt();
  }
  if (Distance(here, *refuge_) < call.robot.padded_radius_m() / kArrivalsInRadius)
    return Proposal{.path = {{0, snapshot.pose}}};
  std::optional<Proposal> proposal = navigator.TryDriveTo(call, *refuge_, Arrival::kOnTheSpot);
  if (!proposal) refuge_.reset();
  return proposal;
}

}  // namespace aspire
