#include "core/planning/navigation/navigator.h"

#include <algorithm>
#include <utility>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

// Long enough to get well along another route, and short enough to notice a way that reopens.
constexpr double kBlockageLifetimeS = 20;
constexpr double kTeammateBlockageLifetimeS = 2 * kWaitForTeammateS;
constexpr size_t kMostBlockages = 64;
// One noisy pose or scan closes no door: the robot must be blocked for this long. Time in which it
// gets on counts against that at this rate.
constexpr double kLeastBlockedS = 0.45;
constexpr double kBlockedFading = 0.1;
// Commands take at least this long to go from rest to full speed, whatever the robot could do.
constexpr double kSmoothingS = 0.3;

std::vector<PathPoint> PathThrough(const PlanningCall& call, std::span<const Point> waypoints) {
  std::vector<PathPoint> path{{0, call.snapshot.pose}};
  for (const Point waypoint : waypoints) {
    const Point leg = waypoint - path.back().pose.position();
    path.push_back({path.back().after_s + Norm(leg) / call.robot.spec.kinematics.max_linear_mps,
                    {waypoint.x, waypoint.y, Heading(leg)}});
  }
  return path;
}

std::span<const Point> RouteTo(const PlanningCall& call, Point goal) {
  Router& router = call.scratch.router;
  return router.Waypoints(router.RoutesFromRobot(), goal);
}

}  // namespace

void Navigator::BeginStep(const PlanningCall& call) {
  if (const std::optional<Pose> new_from_old = frame_.Moved(call.robot.map)) {
    route_follower_.Abandon();
    for (Blockage& blockage : blockages_) blockage.position = *new_from_old * blockage.position;
  }
  if (!std::exchange(was_blocked_, false)) {
    waiting_since_s_.reset();
    blocked_s_ = std::max(0.0, blocked_s_ - kBlockedFading * call.snapshot.elapsed_s);
  }
  std::erase_if(blockages_,
                [&](const Blockage& blockage) { return blockage.until_s < call.snapshot.time_s; });
  call.scratch.router.Reset(call, blockages_);
  call.scratch.aiming.Reset(call.robot, call.snapshot);
}

void Navigator::Interrupt() {
  route_follower_.Abandon();
  ++interruptions_;
}

std::optional<Proposal> Navigator::TryDriveTo(const PlanningCall& call, Point goal,
                                              Arrival arrival) {
  const std::span<const Point> waypoints = RouteTo(call, goal);
  std::optional<Velocity> command = route_follower_.Continue(call);
  if (!command) command = route_follower_.Drive(call, waypoints, arrival);
  if (!command) return std::nullopt;
  return Proposal{*command, PathThrough(call, waypoints), {.end = PlanningEnd::kComplete}};
}

Proposal Navigator::DriveTo(const PlanningCall& call, Point goal, Arrival arrival) {
  if (std::optional<Proposal> proposal = TryDriveTo(call, goal, arrival))
    return *std::move(proposal);
  RecordBlockage(call, goal);
  const std::span<const Point> waypoints = RouteTo(call, goal);
  return {.path = PathThrough(call, waypoints),
          .stats = {.end = PlanningEnd::kComplete},
          .blocked = true,
          .has_no_route = waypoints.empty()};
}

void Navigator::RecordBlockage(const PlanningCall& call, Point goal) {
  const Snapshot& snapshot = call.snapshot;
  const Point here = snapshot.pose.position();
  const double spacing_m = call.robot.roadmap->node_spacing_m();
  was_blocked_ = true;
  if (!waiting_since_s_) waiting_since_s_ = snapshot.time_s;
  const bool may_give_way = std::ranges::any_of(snapshot.teammates, [&](const Teammate& teammate) {
    return teammate.can_move &&
           Distance(teammate.position, here) < kNearbySpacings * spacing_m + teammate.radius_m;
  });
  if (may_give_way && snapshot.time_s - *waiting_since_s_ < kWaitForTeammateS) return;
  blocked_s_ += call.robot.spec.control_period_s;
  if (!may_give_way && blocked_s_ < kLeastBlockedS) return;
  blocked_s_ = 0;
  waiting_since_s_.reset();
  ++interruptions_;
  const std::span<const Point> waypoints = RouteTo(call, goal);
  if (waypoints.empty()) return;
  // The first waypoint that is out of reach, and not so near that the robot's own node is closed.
  const auto lost = std::ranges::find_if(waypoints.subspan(1), [&](Point waypoint) {
    return Distance(here, waypoint) > spacing_m / 2 &&
           !call.surroundings.IsSegmentClear(here, waypoint);
  });
  const Point place =
      lost != waypoints.end() ? *lost : waypoints[std::min<size_t>(2, waypoints.size() - 1)];
  if (blockages_.size() == kMostBlockages) blockages_.erase(blockages_.begin());
  blockages_.push_back(
      {place, snapshot.time_s + (may_give_way ? kTeammateBlockageLifetimeS : kBlockageLifetimeS)});
}

Velocity Smoothed(const PlanningCall& call, Velocity wanted) {
  Kinematics gentle = call.robot.spec.kinematics;
  gentle.max_linear_accel_mps2 = gentle.max_linear_mps / kSmoothingS;
  gentle.max_angular_accel_radps2 = 2 * gentle.max_angular_radps / kSmoothingS;
  const double period_s = call.robot.spec.control_period_s;
  const Velocity smooth = DriveModel(gentle).Reachable(wanted, call.snapshot.velocity, period_s);
  return call.surroundings.IsArcClear(call.snapshot.pose, smooth, 2 * period_s) ? smooth : wanted;
}

}  // namespace aspire
