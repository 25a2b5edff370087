#include "core/planning/navigation/route_follower.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/planning/navigation/steering.h"
#include "core/planning/scratch.h"
#include "core/safety/escape.h"

namespace aspire {
namespace {

constexpr size_t kWaypointsAhead = 8;
constexpr double kRoomyRadii = 1.4;  // With this clearance, a steering error touches nothing.
// Where to aim when a waypoint is out of reach: shares of the way back to the one before.
constexpr std::array kSharesBack{0.0, 0.5, 0.8};
constexpr double kLinedUpRad = 0.3;  // A car's manoeuvre ends this near to facing its aim.

// The furthest point of the route's start that is in plain reach, with room to spare if possible.
std::optional<Point> ChooseAim(const PlanningCall& call, std::span<const Point> waypoints) {
  const Point here = call.snapshot.pose.position();
  const Map& map = call.robot.drivable;
  const double radius_m = call.robot.padded_radius_m();
  const double roomy_m = std::clamp(map.FineClearance(here), radius_m, kRoomyRadii * radius_m);
  const double near_m =
      call.robot.drive.limits().max_linear_mps * call.scratch.aiming.look_interval_s() + radius_m;
  std::optional<Point> tight;
  for (size_t i = std::min(waypoints.size(), kWaypointsAhead); i-- > 0;) {
    for (const double back : kSharesBack) {
      if (i == 0 && back > 0) break;
      const Point aim =
          i == 0 ? waypoints[0] : waypoints[i] + back * (waypoints[i - 1] - waypoints[i]);
      if (tight && (i == 0 || Distance(here, aim) < near_m)) return tight;
      if (!call.surroundings.IsSegmentClear(here, aim)) continue;
      if (map.IsSegmentClear(here, aim, roomy_m)) return aim;
      if (!tight) tight = aim;
    }
  }
  return tight;
}

}  // namespace

std::optional<Velocity> RouteFollower::Drive(const PlanningCall& call,
                                             std::span<const Point> waypoints, Arrival arrival) {
  if (waypoints.empty()) return std::nullopt;
  const Pose& pose = call.snapshot.pose;
  const bool spins = call.robot.drive.turns_on_the_spot();
  const Point goal = waypoints.back();
  if (arrival == Arrival::kInView) {
    if (const std::optional<Velocity> velocity = TurnToLook(call, goal)) return velocity;
  }
  // The way into unknown space ends at its frontier, where the robot looks in.
  if (call.robot.target.IsUnknown(goal)) {
    if (waypoints.size() <= 2)
      return spins ? TurnThrough(call.robot, BearingTo(pose, goal)) : Velocity{};
    waypoints = waypoints.first(waypoints.size() - 1);
    arrival = Arrival::kOnTheSpot;
  }
  const std::optional<Point> aim = ChooseAim(call, waypoints);
  if (aim && Distance(pose.position(), *aim) > kOnPointShare * call.robot.padded_radius_m() &&
      (spins || CanSwingTo(call, pose, *aim))) {
    if (const std::optional<Velocity> velocity = SteerAt(call, *aim)) return velocity;
  }
  if (const std::optional<Velocity> velocity = StartManoeuvre(call, waypoints, arrival))
    return velocity;
  if (call.surroundings.HasFullMargin(pose.position())) return std::nullopt;
  return LeadOutOfMargin(call.robot.drive, call.robot.spec.control_period_s, call.surroundings,
                         pose);
}

std::optional<Velocity> RouteFollower::TurnToLook(const PlanningCall& call, Point goal) {
  const Aiming& aiming = call.scratch.aiming;
  const Pose& pose = call.snapshot.pose;
  const std::optional<Aiming::Aim> aim = aiming.AimAt(pose, goal);
  if (!aim) return std::nullopt;
  if (call.robot.drive.turns_on_the_spot())
    return TurnThrough(call.robot, WrapAngle(BearingTo(pose, goal) - aim->bearing_rad));
  // A car brings a sensor that looks forward to bear by driving on.
  if (Aiming::IsCentred(*aim->sensor, WrapAngle(aim->bearing_rad))) return std::nullopt;
  if (aiming.Sees(pose, goal)) return Velocity{};
  legs_ =
      call.scratch.manoeuvres.Find(call, {goal, aim->bearing_rad, Distance(pose.position(), goal)},
                                   [&](const Pose& end) { return aiming.Sees(end, goal); });
  return Continue(call);
}

std::optional<Velocity> RouteFollower::StartManoeuvre(const PlanningCall& call,
                                                      std::span<const Point> waypoints,
                                                      Arrival arrival) {
  const RobotContext& robot = call.robot;
  const Kinematics& limits = robot.spec.kinematics;
  const Point here = call.snapshot.pose.position();
  // The first waypoint with room that is far enough on, and beyond all that can be reached now.
  const double far_m = std::max(robot.roadmap->node_spacing_m(), 2 * limits.min_turn_radius_m);
  const auto ahead = std::ranges::find_if(waypoints.subspan(1), [&](Point waypoint) {
    return Distance(here, waypoint) > far_m && call.surroundings.Clearance(waypoint) >= 0 &&
           !(call.robot.drive.turns_on_the_spot() &&
             call.surroundings.IsSegmentClear(here, waypoint));
  });
  const Point aim = ahead == waypoints.end() ? waypoints.back() : *ahead;
  legs_ = call.scratch.manoeuvres.Find(call, {aim}, [&](const Pose& pose) {
    if (arrival == Arrival::kInView && call.scratch.aiming.Sees(pose, waypoints.back()))
      return true;
    if (call.robot.drive.turns_on_the_spot())
      return call.surroundings.IsSegmentClear(pose.position(), aim);
    return std::abs(BearingTo(pose, aim)) < kLinedUpRad && CanSwingTo(call, pose, aim);
  });
  return Continue(call);
}

}  // namespace aspire
