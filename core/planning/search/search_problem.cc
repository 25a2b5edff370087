#include "core/planning/search/search_problem.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/common/fast_trig.h"
#include "core/drive/drive_model.h"
#include "core/planning/coordination/teamwork.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr double kLookFromShare = 0.75;  // Of the sensor's range.

// Larger budgets afford a finer forecast.
int SearchParticles(double allowance_s) {
  return static_cast<int>(
      std::clamp(512 * std::pow(std::max(allowance_s, 0.0) / 0.01, 0.45), 64.0, 1024.0));
}

}  // namespace

double SearchProblem::StepTime(const RobotSpec& spec) {
  const double turn_s =
      0.7 * std::min(spec.sensor.field_of_view_rad, kPi / 2) / spec.kinematics.max_angular_radps;
  const double drive_s = 0.3 * spec.sensor.max_range_m / spec.kinematics.max_linear_mps;
  return std::max(spec.control_period_s, std::min(turn_s, drive_s));
}

bool SearchProblem::IsNearEnough(const RobotContext& robot, Point position, Point goal) {
  return SquaredNorm(goal - position) <= Square(kLookFromShare * robot.spec.sensor.max_range_m) &&
         robot.map.HasLineOfSight(position, goal);
}

bool SearchProblem::Sees(const RobotContext& robot, const Pose& pose, Point goal) {
  return std::abs(BearingTo(pose, goal)) <= 0.4 * robot.spec.sensor.field_of_view_rad &&
         IsNearEnough(robot, pose.position(), goal);
}

SearchProblem::SearchProblem(const PlanningCall& call, const WarmStart& warm_start)
    : call_(call),
      warm_start_(warm_start),
      view_({}, call.robot.spec.sensor),
      step_s_(StepTime(call.robot.spec)) {
  const RobotSpec& spec = call.robot.spec;
  PlannerScratch& scratch = call.scratch;
  const double crossing_s =
      std::sqrt(call.robot.map.free_area_m2()) / spec.kinematics.max_linear_mps;
  horizon_s_ = std::max(step_s_, call.robot.options.search_horizon_s.value_or(
                                     std::clamp(1.3 * crossing_s, 12 * step_s_, 80 * step_s_)));
  const double slice_s =
      std::clamp(0.15 * spec.sensor.max_range_m / std::max(call.robot.target.max_speed_mps(), 1e-6),
                 step_s_, std::max(step_s_, horizon_s_ / 4));
  scratch.forecast.Build(call.robot.target, call.snapshot,
                         {SearchParticles(call.meter.allowance_s()), horizon_s_, slice_s, 1.15,
                          std::max(2.5 * slice_s, horizon_s_ / 12)},
                         call.random);
  scratch.visibility.Reset(call.robot.map, scratch.forecast);
  scratch.goals.Reset(call.robot, scratch.forecast, step_s_);

  const RouteTree* routes = scratch.router.RoutesFromRobot();
  const double travel_s =
      routes == nullptr ? 0 : scratch.goals.MeanTravelTime(*routes, scratch.forecast.weights());
  patience_s_ = std::max(0.6 * horizon_s_, 0.7 * travel_s);
  sighting_nats_ = 1 + std::log(scratch.forecast.size());
  // Misses come in bursts, so the further frames of a step add less than the first.
  const double miss = 1 - spec.sensor.detection_probability;
  sighting_chance_ =
      static_cast<float>(1 - miss * std::pow((1 + miss) / 2, step_s_ / spec.control_period_s - 1));
  scratch.root_weights.assign(scratch.forecast.weights().begin(), scratch.forecast.weights().end());
  LeaveToTeammates(call, patience_s_, scratch.root_weights);
}

TreeSettings SearchProblem::settings() const {
  return {
      .horizon_s = horizon_s_, .exploration = 0.3, .returns_are_exact = true, .hysteresis = 0.03};
}

const RouteTree* SearchProblem::RoutesFrom(const PlanState& state) const {
  Router& router = call_.scratch.router;
  if (state.depth == 0) return router.RoutesFromRobot();
  if (const RouteTree* known = router.KnownRoutesFrom(state.pose.position())) return known;
  // On a large map a set of routes takes a millisecond, so a late plan ends here instead.
  return call_.meter.IsOverdue() ? nullptr : router.RoutesFrom(state.pose.position());
}

bool SearchProblem::IsClear(const PlanState& state, const Action& arc) const {
  return call_.surroundings.IsArcClear(state.pose, arc.velocity,
                                       call_.robot.drive.SweepTime(arc.velocity, arc.duration_s));
}

std::optional<Action> SearchProblem::Replayed(const PlanState& state) const {
  for (int step = state.warm_step; const std::optional<Action> action = warm_start_.At(step);
       ++step) {
    if (action->look_at ? !Sees(call_.robot, state.pose, *action->look_at)
                        : IsClear(state, *action))
      return action;
  }
  return std::nullopt;
}

void SearchProblem::AddArcs(const PlanState& state, std::vector<Action>& actions) const {
  const Kinematics& limits = call_.robot.spec.kinematics;
  const auto add = [&](double speed_mps, double turn, int steps) {
    const Action arc{{speed_mps, turn * call_.robot.drive.MaxTurnRate(speed_mps)}, steps * step_s_};
    if (arc.velocity != Velocity{} && IsClear(state, arc)) actions.push_back(arc);
  };
  for (const double side : {1, -1}) add(limits.max_linear_mps, side, 1);
  add(limits.max_linear_mps, 0, 1);
  for (const double side : {1, -1}) {
    add(0, side, 2);
    add(limits.max_linear_mps, side / 2, 2);
    add(limits.max_linear_mps, side, 3);
    add(limits.max_linear_mps / 2, side, 2);
  }
  add(-limits.max_reverse_mps, 0, 1);
}

void SearchProblem::ListActions(const PlanState& state, std::span<const float> weights,
                                std::vector<Action>& actions) {
  if (const std::optional<Action> replayed = Replayed(state)) actions.push_back(*replayed);
  const RouteTree* routes = call_.robot.options.additions.routes ? RoutesFrom(state) : nullptr;
  std::span<Goal> goals =
      routes == nullptr ? std::span<Goal>() : call_.scratch.goals.Goals(state, *routes, weights);
  const auto add_best = [&](float Goal::*merit) {
    if (goals.empty()) return;
    std::iter_swap(goals.begin(), std::ranges::max_element(goals, {}, merit));
    const Point taken = goals.front().position;
    actions.push_back({.look_at = taken});
    goals = goals.subspan(1);
    // A goal beside one that is listed would only repeat it.
    for (Goal& goal : goals) {
      if (SquaredNorm(goal.position - taken) > Square(call_.robot.spec.sensor.max_range_m))
        continue;
      goal.rate *= 0.6;
      goal.mass *= 0.6;
    }
  };
  add_best(&Goal::rate);
  add_best(&Goal::mass);
  add_best(&Goal::rate);
  AddArcs(state, actions);
  for (int i = 0; i < 3; ++i) {
    add_best(&Goal::rate);
    add_best(&Goal::mass);
  }
}

std::optional<Action> SearchProblem::RolloutAction(const PlanState& state,
                                                   std::span<const float> weights) {
  if (const std::optional<Action> replayed = Replayed(state)) return replayed;
  if (!call_.robot.options.additions.routes) {
    const Kinematics& limits = call_.robot.spec.kinematics;
    const Action arc{
        {limits.max_linear_mps,
         call_.random.Uniform(-1, 1) * call_.robot.drive.MaxTurnRate(limits.max_linear_mps)},
        step_s_};
    return IsClear(state, arc) ? arc : Action{{0, call_.robot.drive.MaxTurnRate(0)}, step_s_};
  }
  const RouteTree* routes = RoutesFrom(state);
  if (routes == nullptr) return std::nullopt;
  const std::span<Goal> goals = call_.scratch.goals.Goals(state, *routes, weights);
  if (goals.empty()) return std::nullopt;
  return Action{.look_at = std::ranges::max(goals, {}, &Goal::rate).position};
}

Transition SearchProblem::Act(const Action& action, PlanState& state, std::span<float> weights,
                              std::vector<PathPoint>* path) {
  Sweep sweep{state, weights, path, state.time_s};
  if (action.look_at) {
    Travel(*action.look_at, sweep);
  } else {
    for (double driven_s = step_s_ / 2; driven_s < action.duration_s; driven_s += step_s_) {
      state.pose = Advance(state.pose, action.velocity, step_s_);
      TakeFrame(step_s_, sweep);
    }
  }
  state.looked_at = action.look_at;
  state.warm_step = WarmStart::StepAfter(action);
  ++state.depth;
  return {sweep.reward, std::exp((sweep.start_s - state.time_s) / patience_s_)};
}

// A sketch of what the pilot will do: straight from waypoint to waypoint, slowing for turns.
void SearchProblem::Travel(Point goal, Sweep& sweep) {
  const RobotContext& robot = call_.robot;
  const Kinematics& limits = robot.spec.kinematics;
  PlanState& state = sweep.state;
  std::span<const Point> waypoints = call_.scratch.router.Waypoints(RoutesFrom(state), goal);
  if (waypoints.empty()) {
    state.time_s = std::max(horizon_s_, state.time_s + step_s_);
    return;
  }
  const bool avoids_obstacles = call_.surroundings.has_obstacles();
  const auto is_reachable = [&](Point from, Point to) {
    return avoids_obstacles ? call_.surroundings.IsSegmentClear(from, to)
                            : robot.drivable.IsSegmentClear(from, to, robot.padded_radius_m());
  };
  const double lookahead_m2 =
      Square(2 * robot.roadmap->node_spacing_m() + limits.max_linear_mps * step_s_);
  const double turn_radps = call_.robot.drive.SteeringRate();
  while (true) {
    if (state.time_s >= horizon_s_) return SkipToEnd(waypoints, sweep);
    const double step_s = std::max(step_s_, state.time_s / 16);
    Point here = state.pose.position();
    while (waypoints.size() > 1 && SquaredNorm(waypoints[0] - here) < lookahead_m2 &&
           is_reachable(here, waypoints[1])) {
      waypoints = waypoints.subspan(1);
    }
    const bool arrived =
        IsNearEnough(robot, here, goal) || (waypoints.size() == 1 && !is_reachable(here, goal));
    const Point aim = arrived ? goal : waypoints[0];
    const double bearing_rad =
        WrapAngle(FastAtan2(aim.y - here.y, aim.x - here.x) - state.pose.yaw);
    const double turn_rad = std::clamp(bearing_rad, -turn_radps * step_s, turn_radps * step_s);
    const double left_rad = std::abs(bearing_rad - turn_rad);
    double drive_m =
        arrived ? 0
                : limits.max_linear_mps * step_s *
                      std::clamp(1.2 - 0.8 * std::abs(bearing_rad - turn_rad / 2), 0.0, 1.0);
    while (drive_m > 0) {
      const double gap_m = Distance(here, waypoints[0]);
      here = gap_m <= drive_m ? waypoints[0] : here + drive_m / gap_m * (waypoints[0] - here);
      if (gap_m > drive_m || waypoints.size() == 1) break;
      waypoints = waypoints.subspan(1);
      // Only small corners are taken within a step.
      drive_m = waypoints.size() == 1 ? 0 : (drive_m - gap_m) / 2;
    }
    state.pose = {here.x, here.y, WrapAngle(state.pose.yaw + turn_rad)};
    TakeFrame(step_s, sweep);
    if (left_rad <= 0.4 * robot.spec.sensor.field_of_view_rad && (arrived || here == goal)) return;
  }
}

// Beyond the horizon only the look at the goal counts, so that distant belief still draws the
// robot.
void SearchProblem::SkipToEnd(std::span<const Point> waypoints, Sweep& sweep) {
  Point here = sweep.state.pose.position();
  double length_m = 0;
  for (const Point waypoint : waypoints.first(waypoints.size() - 1)) {
    if (IsNearEnough(call_.robot, here, waypoints.back())) break;
    length_m += Distance(here, waypoint);
    here = waypoint;
    if (sweep.path != nullptr) {
      sweep.path->push_back(
          {sweep.state.time_s + length_m / call_.robot.spec.kinematics.max_linear_mps,
           {here.x, here.y, Heading(here - sweep.path->back().pose.position())}});
    }
  }
  sweep.state.pose = {here.x, here.y, Heading(waypoints.back() - here)};
  TakeFrame(step_s_ + length_m / call_.robot.spec.kinematics.max_linear_mps, sweep);
}

void SearchProblem::TakeFrame(double after_s, Sweep& sweep) {
  PlanState& state = sweep.state;
  state.time_s += after_s;
  if (sweep.path != nullptr) sweep.path->push_back({state.time_s, state.pose});
  const Forecast& forecast = call_.scratch.forecast;
  const FieldOfView view = view_.MovedTo(state.pose.position(), Direction(state.pose.yaw));
  float in_view = 0;
  for (const int32_t i : call_.scratch.visibility.Look(view, forecast.SliceAt(state.time_s),
                                                       sweep.weights, 0.01F / forecast.size())) {
    in_view += sweep.weights[i];
    sweep.weights[i] *= 1 - sighting_chance_;
  }
  if (in_view == 0) return;
  sweep.reward += sighting_nats_ * sighting_chance_ * in_view *
                  std::exp((sweep.start_s - state.time_s) / patience_s_);
}

}  // namespace aspire
