#include "core/planning/aspire_planner.h"

#include <algorithm>
#include <cmath>

#include "core/drive/drive_model.h"
#include "core/planning/coordination/teamwork.h"
#include "core/planning/following/tracking_parts.h"
#include "core/planning/scratch.h"
#include "core/planning/search/search_problem.h"

namespace aspire {
namespace {

// How long a robot waits for a teammate to give way before it looks for another route.
constexpr double kWaitForTeammateS = 4;
constexpr double kBlockageLifetimeS = 20;
constexpr size_t kMostBlockages = 64;
// Commands take at least this long to go from rest to full speed, whatever the robot could do.
constexpr double kSmoothingS = 0.3;

// Whether most of the belief is in one small place, near the robot, and was lately confirmed.
bool ShouldTrack(const PlanningCall& call, bool was_tracking) {
  const Snapshot& snapshot = call.snapshot;
  const double range_m = call.robot.spec.sensor.max_range_m;
  if (snapshot.since_sighting_s > 10 * TrackingParts::StepTime(call.robot.spec)) return false;
  Point centre = snapshot.pose.position();
  double share = 0;
  for (const double reach : {2.0, 1.0, 0.4}) {
    Point sum;
    int count = 0;
    for (size_t i = 0; i < snapshot.sample.size(); i += 4) {
      const Point position = snapshot.sample[i].position;
      if (SquaredNorm(position - centre) > Square(reach * range_m)) continue;
      sum = sum + position;
      ++count;
    }
    if (count == 0) return false;
    centre = (1.0 / count) * sum;
    share = 4.0 * count / snapshot.sample.size();
  }
  if (share < 0.5) return false;
  // The way there counts, not the straight line: a wall may lie between.
  const Point here = snapshot.pose.position();
  const double limit_m = (was_tracking ? 1.4 : 1.2) * range_m;
  if (call.robot.map.HasLineOfSight(here, centre)) return Distance(here, centre) < limit_m;
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  const int node = call.robot.roadmap->NodeNear(centre);
  if (routes == nullptr || node == kNoNode) return Distance(here, centre) < limit_m;
  return routes->distance_m[node] < limit_m;
}

Velocity Smoothed(const PlanningCall& call, Velocity wanted) {
  Kinematics gentle = call.robot.spec.kinematics;
  gentle.max_linear_accel_mps2 = gentle.max_linear_mps / kSmoothingS;
  gentle.max_angular_accel_radps2 = 2 * gentle.max_angular_radps / kSmoothingS;
  const double period_s = call.robot.spec.control_period_s;
  const Velocity smooth = WithinLimits(gentle, wanted, call.snapshot.velocity, period_s);
  return call.surroundings.IsArcClear(call.snapshot.pose, smooth, 2 * period_s) ? smooth : wanted;
}

std::vector<PathPoint> PathThrough(const PlanningCall& call, std::span<const Point> waypoints) {
  std::vector<PathPoint> path{{0, call.snapshot.pose}};
  for (const Point waypoint : waypoints) {
    const Point leg = waypoint - path.back().pose.position();
    path.push_back({path.back().after_s + Norm(leg) / call.robot.spec.kinematics.max_linear_mps,
                    {waypoint.x, waypoint.y, Heading(leg)}});
  }
  return path;
}

}  // namespace

AspirePlanner::AspirePlanner(const RobotContext& robot)
    : estimator_(MakeEstimator(robot.options.estimator.value_or(EstimatorKind::kLattice),
                               {.simplification_cell_m = robot.spec.sensor.range_stddev_m})) {
  // On a small roadmap all routes are found now, so that no step has to.
  constexpr int kMostNodesToRouteAhead = 1800;
  if (robot.roadmap->size() > kMostNodesToRouteAhead) return;
  for (int node = 0; node < robot.roadmap->size(); ++node) robot.roadmap->RoutesFrom(node);
}

Proposal AspirePlanner::Plan(const PlanningCall& call) {
  std::erase_if(blockages_,
                [&](const Blockage& blockage) { return blockage.until_s < call.snapshot.time_s; });
  call.scratch.router.Reset(call, blockages_);
  const bool tracking = ShouldTrack(call, tracking_);
  if (tracking != tracking_) route_follower_.Abandon();
  if (tracking != tracking_ || !call.robot.options.additions.commitment) script_.Clear();
  tracking_ = tracking;
  std::optional<Proposal> proposal = GiveWay(call);
  if (!proposal) proposal = tracking ? Track(call) : Search(call);
  if (!proposal->blocked) blocked_since_s_.reset();
  proposal->command = Smoothed(call, proposal->command);
  return *std::move(proposal);
}

Proposal AspirePlanner::Track(const PlanningCall& call) {
  script_.Elapse(call.snapshot.elapsed_s, TrackingParts::StepTime(call.robot.spec));
  TrackingParts parts(call, script_, *estimator_);
  BeliefTree& tree = call.scratch.tree;
  const PlanState root{call.snapshot.pose, call.snapshot.velocity};
  const auto [plan, stats] =
      tree.Search(parts, root, call.scratch.root_weights, call.meter, call.random);
  Proposal proposal{parts.FirstVelocity(plan.front(), root), tree.Trace(parts, plan), stats};
  script_.Store(plan);
  return proposal;
}

Proposal AspirePlanner::Search(const PlanningCall& call) {
  script_.Elapse(call.snapshot.elapsed_s, SearchProblem::StepTime(call.robot.spec));
  SearchProblem parts(call, script_);
  BeliefTree& tree = call.scratch.tree;
  const auto [plan, stats] = tree.Search(parts, {call.snapshot.pose, call.snapshot.velocity},
                                         call.scratch.root_weights, call.meter, call.random);
  Proposal proposal{{}, tree.Trace(parts, plan), stats};
  script_.Store(plan);
  if (const std::optional<Velocity> velocity = route_follower_.Continue(call)) {
    proposal.command = *velocity;
  } else if (!plan.empty() && plan.front().look_at) {
    Router& router = call.scratch.router;
    const std::span<const Point> waypoints =
        router.Waypoints(router.RoutesFromRobot(), *plan.front().look_at);
    const std::optional<Velocity> command = route_follower_.Drive(call, waypoints, true);
    proposal.command = command.value_or(Velocity{});
    proposal.blocked = !command;
    if (proposal.blocked) RecordBlockage(call, waypoints);
  } else if (!plan.empty()) {
    proposal.command = plan.front().velocity;
  }
  return proposal;
}

void AspirePlanner::RecordBlockage(const PlanningCall& call, std::span<const Point> waypoints) {
  const Snapshot& snapshot = call.snapshot;
  const Point here = snapshot.pose.position();
  const double pitch_m = call.robot.roadmap->pitch_m();
  if (!blocked_since_s_) blocked_since_s_ = snapshot.time_s;
  const bool may_give_way = std::ranges::any_of(snapshot.teammates, [&](const Teammate& teammate) {
    return teammate.can_move && Distance(teammate.position, here) < 3 * pitch_m + teammate.radius_m;
  });
  if (may_give_way && snapshot.time_s - *blocked_since_s_ < kWaitForTeammateS) return;
  blocked_since_s_.reset();
  script_.Clear();
  if (waypoints.empty()) return;
  // The first waypoint that is out of reach, and not so near that the robot's own node is closed.
  const auto lost = std::ranges::find_if(waypoints.subspan(1), [&](Point waypoint) {
    return Distance(here, waypoint) > pitch_m / 2 &&
           !call.surroundings.IsSegmentClear(here, waypoint);
  });
  const Point place =
      lost != waypoints.end() ? *lost : waypoints[std::min<size_t>(2, waypoints.size() - 1)];
  if (blockages_.size() == kMostBlockages) blockages_.erase(blockages_.begin());
  blockages_.push_back(
      {place, snapshot.time_s + (may_give_way ? 2 * kWaitForTeammateS : kBlockageLifetimeS)});
}

std::optional<Proposal> AspirePlanner::GiveWay(const PlanningCall& call) {
  const Snapshot& snapshot = call.snapshot;
  const double speed_mps = call.robot.spec.kinematics.max_linear_mps;
  if (refuge_ && snapshot.time_s > refuge_until_s_) refuge_.reset();
  if (!refuge_) {
    refuge_ = FindRefuge(call, blocked_since_s_.has_value());
    if (!refuge_) return std::nullopt;
    // Time to get there, and for the teammate to come by.
    refuge_until_s_ = snapshot.time_s + kWaitForTeammateS +
                      2 * Distance(snapshot.pose.position(), *refuge_) / speed_mps;
    route_follower_.Abandon();
    script_.Clear();
  }
  if (Distance(snapshot.pose.position(), *refuge_) < call.robot.padded_radius_m() / 3) {
    return Proposal{.path = PathThrough(call, {})};
  }
  Router& router = call.scratch.router;
  const std::span<const Point> waypoints = router.Waypoints(router.RoutesFromRobot(), *refuge_);
  std::optional<Velocity> command = route_follower_.Continue(call);
  if (!command) command = route_follower_.Drive(call, waypoints, false);
  if (command)
    return Proposal{*command, PathThrough(call, waypoints), {.end = PlanningEnd::kComplete}};
  refuge_.reset();
  return std::nullopt;
}

}  // namespace aspire
