#include "core/planning/navigation/route_follower.h"

#include <algorithm>
#include <cmath>

#include "core/drive/drive_model.h"
#include "core/planning/scratch.h"
#include "core/planning/search/search_problem.h"

namespace aspire {
namespace {

constexpr size_t kWaypointsAhead = 8;

// The furthest point of the route's start that is in plain reach, with room to spare if possible.
std::optional<Point> ChooseAim(const PlanningCall& call, std::span<const Point> waypoints) {
  const Point here = call.snapshot.pose.position();
  const Map& map = call.robot.drivable;
  const double radius_m = call.robot.padded_radius_m();
  const double roomy_m = std::clamp(map.Clearance(here), radius_m, 1.4 * radius_m);
  const double near_m =
      call.robot.spec.kinematics.max_linear_mps * SearchProblem::StepTime(call.robot.spec) +
      radius_m;
  std::optional<Point> tight;
  for (size_t i = std::min(waypoints.size(), kWaypointsAhead); i-- > 0;) {
    for (const double back : {0.0, 0.5, 0.8}) {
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

// The clear arc that leaves the least time to reach the aim, if any improves on standing still.
std::optional<Velocity> SteerAt(const PlanningCall& call, Point aim) {
  const Kinematics& limits = call.robot.spec.kinematics;
  const Pose& pose = call.snapshot.pose;
  const double radius_m = call.robot.padded_radius_m();
  const double hold_s =
      std::max(call.robot.spec.control_period_s, 0.6 * SearchProblem::StepTime(call.robot.spec));
  const double range_m = Distance(pose.position(), aim);
  const double bearing_rad = BearingTo(pose, aim);
  const double top_mps = std::min(limits.max_linear_mps, range_m / hold_s);
  const auto time_left_s = [&](const Pose& from) {
    const double gap_m = Distance(from.position(), aim);
    const double turn_rad = gap_m < 0.05 * radius_m ? 0 : std::abs(BearingTo(from, aim));
    return gap_m / limits.max_linear_mps + 0.45 * turn_rad / limits.max_angular_radps;
  };
  const double standing_s = time_left_s(pose);
  std::optional<Velocity> best;
  double least_s = standing_s - 0.01 * hold_s;
  for (const double share : {1.0, 0.75, 0.5, 0.3, 0.15, 0.0}) {
    const double linear_mps = share * top_mps;
    const double most_radps = call.robot.drive.MaxTurnRate(linear_mps);
    const double facing_radps = bearing_rad / hold_s / (1 - linear_mps * hold_s / (2 * range_m));
    for (const double offset : {0.0, 0.15, -0.15, 0.4, -0.4}) {
      const Velocity velocity{
          linear_mps,
          std::clamp(std::clamp(facing_radps, -most_radps, most_radps) + offset * most_radps,
                     -most_radps, most_radps)};
      const Pose end = Advance(pose, velocity, hold_s);
      const double time_s = time_left_s(end);
      if (time_s >= least_s || !call.surroundings.IsArcClear(
                                   pose, velocity, call.robot.drive.SweepTime(velocity, hold_s)))
        continue;
      if (linear_mps > 0 && !call.surroundings.IsSegmentClear(end.position(), aim)) continue;
      least_s = time_s;
      best = velocity;
    }
  }
  // Too small a turn to count as progress may still be what opens the way.
  if (!best && call.robot.drive.turns_on_the_spot() && std::abs(bearing_rad) > 2e-3)
    return Velocity{0, bearing_rad / hold_s};
  return best;
}

// Whether a car can come round to the aim without stopping.
bool CanSwingTo(const PlanningCall& call, const Pose& pose, Point aim) {
  const double radius_m = call.robot.spec.kinematics.min_turn_radius_m;
  const double bearing_rad = BearingTo(pose, aim);
  if (std::abs(bearing_rad) > 1 ||
      Distance(pose.position(), aim) < 2 * radius_m * std::abs(std::sin(bearing_rad)))
    return false;
  const Velocity shape{1, std::copysign(1 / radius_m, bearing_rad)};
  const double length_m = 1.2 * std::abs(bearing_rad) * radius_m;
  return call.surroundings.IsArcClear(pose, shape, length_m) &&
         call.surroundings.IsSegmentClear(Advance(pose, shape, length_m).position(), aim);
}

}  // namespace

std::optional<Velocity> RouteFollower::Drive(const PlanningCall& call,
                                             std::span<const Point> waypoints, Arrival arrival) {
  if (waypoints.empty()) return std::nullopt;
  const Kinematics& limits = call.robot.spec.kinematics;
  const Pose& pose = call.snapshot.pose;
  const bool spins = call.robot.drive.turns_on_the_spot();
  const Point goal = waypoints.back();
  const auto face_goal = [&] {
    const double bearing_rad = BearingTo(pose, goal);
    const double radps =
        std::min(std::abs(bearing_rad) / call.robot.spec.control_period_s,
                 std::sqrt(2 * limits.max_angular_accel_radps2 * (std::abs(bearing_rad) + 1e-9)));
    return Velocity{0, std::copysign(radps, bearing_rad)};
  };
  if (arrival == Arrival::kInView && spins &&
      SearchProblem::IsNearEnough(call.robot, pose.position(), goal))
    return face_goal();
  const std::optional<Point> aim = ChooseAim(call, waypoints);
  if (aim && Distance(pose.position(), *aim) > 0.05 * call.robot.padded_radius_m() &&
      (spins || CanSwingTo(call, pose, *aim))) {
    if (const std::optional<Velocity> velocity = SteerAt(call, *aim)) return velocity;
  }
  return StartManoeuvre(call, waypoints, arrival);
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
  legs_ = call.scratch.manoeuvres.Find(call, aim, [&](const Pose& pose) {
    if (arrival == Arrival::kInView && SearchProblem::Sees(robot, pose, waypoints.back()))
      return true;
    if (call.robot.drive.turns_on_the_spot())
      return call.surroundings.IsSegmentClear(pose.position(), aim);
    return std::abs(BearingTo(pose, aim)) < 0.3 && CanSwingTo(call, pose, aim);
  });
  return Continue(call);
}

}  // namespace aspire
