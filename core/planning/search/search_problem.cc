#include "core/planning/search/search_problem.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/planning/coordination/teamwork.h"
#include "core/planning/scratch.h"
#include "core/planning/search/search_options.h"

namespace aspire {
namespace {

double SearchHorizon(const RobotContext& robot, double step_s) {
  const SearchOptions& options = kSearchOptions;
  const double crossing_s =
      std::sqrt(robot.map.free_area_m2()) / robot.drive.limits().max_linear_mps;
  const double usual_s =
      std::clamp(options.horizon_crossings * crossing_s, options.shortest_horizon_looks * step_s,
                 options.longest_horizon_looks * step_s);
  return std::max(step_s, robot.options.search_horizon_s.value_or(usual_s));
}

Forecast::Shape SearchForecast(const PlanningCall& call, double step_s, double horizon_s) {
  const SearchOptions& options = kSearchOptions;
  const double budgets = std::max(call.meter.allowance_s(), 0.0) / options.reference_budget_s;
  const double particles =
      std::clamp(options.particles_at_reference * std::pow(budgets, options.particles_power),
                 options.fewest_particles, options.most_particles);
  const double walk_m =
      options.first_slice_ranges * call.scratch.aiming.main_sensor().max_range_m();
  const double slice_s = std::clamp(walk_m / std::max(call.robot.target.max_speed_mps(), 1e-6),
                                    step_s, std::max(step_s, horizon_s / options.fewest_slices));
  return {
      static_cast<int>(particles), horizon_s, slice_s, options.slice_growth,
      std::max(options.longest_slice_firsts * slice_s, horizon_s / options.late_slices_in_horizon)};
}

}  // namespace

SearchProblem::SearchProblem(const PlanningCall& call, const WarmStart& warm_start)
    : call_(call), warm_start_(warm_start), step_s_(call.scratch.aiming.look_interval_s()) {
  PlannerScratch& scratch = call.scratch;
  model_.horizon_s = SearchHorizon(call.robot, step_s_);
  scratch.forecast.Build(call.robot.target, call.snapshot,
                         SearchForecast(call, step_s_, model_.horizon_s), call.random);
  scratch.visibility.Reset(call.robot.map, scratch.forecast);
  scratch.goals.Reset(call.robot, scratch.aiming, scratch.forecast);

  const RouteTree* routes = scratch.router.RoutesFromRobot();
  const double travel_s =
      routes == nullptr ? 0 : scratch.goals.MeanTravelTime(*routes, scratch.forecast.weights());
  model_.patience_s = std::max(kSearchOptions.patience_horizons * model_.horizon_s,
                               kSearchOptions.patience_trips * travel_s);
  model_.sighting_nats = 1 + std::log(scratch.forecast.size());
  scratch.root_weights.assign(scratch.forecast.weights().begin(), scratch.forecast.weights().end());
  LeaveToTeammates(call, model_.patience_s, scratch.root_weights);
}

TreeSettings SearchProblem::settings() const {
  return {.horizon_s = model_.horizon_s,
          .exploration = kSearchOptions.exploration,
          .returns_are_exact = true,
          .hysteresis = kSearchOptions.hysteresis};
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
    if (action->look_at ? !call_.scratch.aiming.Sees(state.pose, *action->look_at)
                        : IsClear(state, *action))
      return action;
  }
  return std::nullopt;
}

void SearchProblem::AddArcs(const PlanState& state, std::vector<Action>& actions) const {
  const Kinematics& limits = call_.robot.drive.limits();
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
  // A step to the side looks round a corner without turning away from it.
  for (const double side : {1, -1}) {
    const Action sidestep{{0, 0, side * limits.max_lateral_mps}, step_s_};
    if (Translates(sidestep.velocity) && IsClear(state, sidestep)) actions.push_back(sidestep);
  }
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
      if (SquaredNorm(goal.position - taken) >
          Square(call_.scratch.aiming.main_sensor().max_range_m()))
        continue;
      goal.rate *= kSearchOptions.neighbour_merit;
      goal.mass *= kSearchOptions.neighbour_merit;
    }
  };
  add_best(&Goal::rate);
  add_best(&Goal::mass);
  add_best(&Goal::rate);
  AddArcs(state, actions);
  for (int i = 0; i < kSearchOptions.further_goal_pairs; ++i) {
    add_best(&Goal::rate);
    add_best(&Goal::mass);
  }
}

std::optional<Action> SearchProblem::RolloutAction(const PlanState& state,
                                                   std::span<const float> weights) {
  if (const std::optional<Action> replayed = Replayed(state)) return replayed;
  if (!call_.robot.options.additions.routes) {
    const Kinematics& limits = call_.robot.drive.limits();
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
  Sweep sweep(call_, model_, state, weights, path);
  if (action.look_at) {
    sweep.Travel(call_.scratch.router.Waypoints(RoutesFrom(state), *action.look_at));
  } else {
    sweep.Hold(action.velocity, action.duration_s);
  }
  state.looked_at = action.look_at;
  state.warm_step = WarmStart::StepAfter(action);
  ++state.depth;
  return sweep.transition();
}

}  // namespace aspire
