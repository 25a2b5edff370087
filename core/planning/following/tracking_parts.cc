#include "core/planning/following/tracking_parts.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/drive/drive_model.h"
#include "core/planning/coordination/teamwork.h"
#include "core/planning/scratch.h"
#include "core/sensing/sensor_model.h"

namespace aspire {
namespace {

// In units of a sure view of the target for one step.
constexpr double kWorthOfANat = 0.05;
constexpr double kBearingEdgeCost = 0.25;
constexpr double kRangeEdgeCost = 0.3;
constexpr double kNearCost = 1.0;
constexpr double kContactCost = 5;
constexpr double kJerkCost = 0.01;
constexpr double kWallCost = 0.3;
constexpr double kCrowdingCost = 0.3;

constexpr double kStaleShare = 0.3;  // Of sightings, each step: the target may turn at any time.
constexpr double kMostSteeringRad = 3;
constexpr double kBackupStandoffShare = 0.6;  // Of the sensor's range.

bool KnowsControls(const RobotContext& robot) {
  return robot.target.motion() == TargetMotion::kKnownControl;
}

// A reliable camera does best close behind the target, where a corner that comes unforeseen hides
// it least.
double FarCost(const RobotContext& robot) {
  return std::clamp(3 * (robot.spec.sensor.detection_probability - 0.628), 0.1,
                    KnowsControls(robot) ? 0.4 : 0.9);
}

// Further back the view is wider, which a camera that often misses needs. While it is missing, the
// robot lets the target draw away.
double DefaultStandoff(const RobotContext& robot, double since_sighting_s) {
  const Sensor& sensor = robot.spec.sensor;
  const double least_m =
      std::max(sensor.min_range_m, robot.padded_radius_m() + robot.target.radius_m());
  const double span_m = std::max(sensor.max_range_m - least_m, 0.0);
  const double depth = (KnowsControls(robot) ? 0.3 : 0.24) +
                       std::min(0.5 * (1 - sensor.detection_probability), 0.25);
  const double drift_m = 0.5 * robot.target.max_speed_mps() * since_sighting_s;
  return least_m + std::min(depth * span_m + drift_m, 0.7 * span_m);
}

int TrackingParticles(double allowance_s) {
  return static_cast<int>(
      std::clamp(64 * std::pow(std::max(allowance_s, 0.0) / 0.01, 0.3), 32.0, 128.0));
}

// Long enough for the target to walk most of the way across the view. Known controls make a longer
// look worth while.
double DefaultHorizon(const RobotContext& robot, double step_s) {
  constexpr double kMostSteps = 13;
  if (KnowsControls(robot)) return kMostSteps * step_s;
  const double steps =
      0.55 * robot.spec.sensor.max_range_m / (robot.target.max_speed_mps() * step_s + 1e-9);
  return std::round(std::clamp(steps, 7.0, kMostSteps)) * step_s;
}

}  // namespace

double TrackingParts::StepTime(const RobotSpec& spec) {
  const double turn_s =
      0.55 * std::min(spec.sensor.field_of_view_rad, kPi / 2) / spec.kinematics.max_angular_radps;
  const double drive_s = 0.15 * spec.sensor.max_range_m / spec.kinematics.max_linear_mps;
  return std::max(spec.control_period_s, std::min(turn_s, drive_s));
}

TrackingParts::TrackingParts(const PlanningCall& call, const WarmStart& warm_start,
                             InformationEstimator& estimator)
    : call_(call),
      warm_start_(warm_start),
      estimator_(estimator),
      step_s_(StepTime(call.robot.spec)) {
  const RobotContext& robot = call.robot;
  const Sensor& sensor = robot.spec.sensor;
  PlannerScratch& scratch = call.scratch;
  horizon_s_ = std::clamp(robot.options.tracking_horizon_s.value_or(DefaultHorizon(robot, step_s_)),
                          step_s_, 100 * step_s_);
  step_discount_ = std::exp(-1.2 * step_s_ / horizon_s_);
  sighting_chance_ = 0.7 * sensor.detection_probability;
  standoff_m_ =
      robot.options.standoff_m.value_or(DefaultStandoff(robot, call.snapshot.since_sighting_s));
  scratch.forecast.Build(robot.target, call.snapshot,
                         {TrackingParticles(call.meter.allowance_s()), horizon_s_, step_s_},
                         call.random);
  scratch.visibility.Reset(robot.map, scratch.forecast);
  scratch.root_weights.assign(scratch.forecast.weights().begin(), scratch.forecast.weights().end());
  FindUnshared(call, scratch.unshared);

  // Stray particles, as after a false alarm, must not drag the point that is followed.
  const Forecast& forecast = scratch.forecast;
  std::vector<float>& core = scratch.root_weights;
  for (int pass = 0; pass < 3; ++pass) {
    const Point mean = forecast.Mean(0, core);
    for (int i = 0; i < forecast.size(); ++i) {
      core[i] = forecast.weights()[i] / Square(1 + SquaredNorm(forecast.position(0, i) - mean) /
                                                       Square(sensor.max_range_m / 2));
    }
  }
  scratch.means.clear();
  for (int slice = 0; slice < forecast.slices(); ++slice)
    scratch.means.push_back(forecast.Mean(slice, core));
  core.assign(forecast.weights().begin(), forecast.weights().end());

  // The nearest robot follows. The others hang back, where they see more of the ways out.
  const double gap_m = Distance(call.snapshot.pose.position(), scratch.means[0]);
  const bool is_backup =
      std::ranges::any_of(call.snapshot.teammates, [&](const Teammate& teammate) {
        return teammate.can_move && Distance(teammate.position, scratch.means[0]) < gap_m &&
               robot.map.HasLineOfSight(teammate.position, scratch.means[0]);
      });
  if (is_backup && robot.options.additions.coordination)
    standoff_m_ = std::max(standoff_m_, kBackupStandoffShare * sensor.max_range_m);
}

TreeSettings TrackingParts::settings() const {
  return {.horizon_s = horizon_s_, .exploration = 0.1, .returns_are_exact = true};
}

Point TrackingParts::TargetAt(double time_s) const {
  return call_.scratch.means[call_.scratch.forecast.SliceAt(time_s)];
}

double TrackingParts::TurnRateToFace(const PlanState& state, double linear_mps,
                                     Point target) const {
  const Point heading = Direction(state.pose.yaw);
  const Point offset = target - state.pose.position();
  // Driving toward the target swings its bearing out, which the turn must make up for.
  const double closing = std::clamp(linear_mps * step_s_ / (Norm(offset) + 1e-9), -1.0, 0.7);
  return AngleBetween(heading, offset) * (1 + closing / (2 - closing)) / step_s_;
}

Point TrackingParts::Waypoint(Point here, Point target) const {
  const std::span<const Point> waypoints =
      call_.scratch.router.Waypoints(call_.scratch.router.RoutesFrom(here), target);
  for (size_t i = std::min<size_t>(waypoints.size(), 4); i-- > 0;) {
    if (i == 0 || call_.surroundings.IsSegmentClear(here, waypoints[i])) return waypoints[i];
  }
  return target;
}

Velocity TrackingParts::Follow(const PlanState& state, bool chases) const {
  const RobotContext& robot = call_.robot;
  const Kinematics& limits = robot.spec.kinematics;
  const Point here = state.pose.position();
  const Point target =
      TargetAt(state.time_s + (chases ? std::max(horizon_s_ / 3, step_s_) : step_s_));
  const double range_m = Distance(here, target);
  const double excess_m = range_m - (chases ? standoff_m_ / 2 : standoff_m_);
  const double advance_m = std::min(excess_m, 3 * limits.max_linear_mps * step_s_);
  const bool is_direct =
      robot.map.HasLineOfSight(here, target) &&
      (advance_m <= 0 ||
       call_.surroundings.IsSegmentClear(here, here + advance_m / range_m * (target - here)));
  const Point aim = is_direct ? target : Waypoint(here, target);
  const double alignment =
      Dot(Direction(state.pose.yaw), aim - here) / (Distance(aim, here) + 1e-9);
  const double wanted_mps =
      is_direct ? std::min(0.7 * excess_m / step_s_, limits.max_linear_mps) : limits.max_linear_mps;
  // A car turns only while it moves.
  const double least_share = call_.robot.drive.turns_on_the_spot() ? 0 : 0.5;
  const double linear_mps =
      std::max(wanted_mps * (wanted_mps > 0 ? std::max(2 * alignment - 1, least_share) : alignment),
               -limits.max_reverse_mps);
  return {linear_mps, TurnRateToFace(state, linear_mps, aim)};
}

Velocity TrackingParts::Feasible(const PlanState& state, Velocity wanted) const {
  for (const double share : {1.0, 0.5, 0.2}) {
    const Velocity velocity = call_.robot.drive.Reachable(
        {share * wanted.linear_mps, wanted.angular_radps}, state.velocity, step_s_);
    if (call_.surroundings.IsArcClear(state.pose, velocity,
                                      call_.robot.drive.SweepTime(velocity, step_s_)))
      return velocity;
  }
  return call_.robot.drive.Clamp({0, wanted.angular_radps});
}

Velocity TrackingParts::FirstVelocity(const Action& action, const PlanState& state) const {
  return Feasible(
      state, action.look_at ? Follow(state, action.duration_s > 1.5 * step_s_) : action.velocity);
}

void TrackingParts::ListActions(const PlanState& state, std::span<const float> /*weights*/,
                                std::vector<Action>& actions) {
  const Kinematics& limits = call_.robot.spec.kinematics;
  const Point target = TargetAt(state.time_s + step_s_);
  if (const std::optional<Action> replayed = warm_start_.At(state.warm_step))
    actions.push_back(*replayed);
  actions.push_back({.duration_s = step_s_, .look_at = target});
  for (const int steps : {3, 6})
    actions.push_back({.duration_s = steps * step_s_, .look_at = target});
  const size_t first = actions.size();
  const double top_mps = limits.max_linear_mps;
  for (const double linear_mps :
       {top_mps, 0.6 * top_mps, 0.3 * top_mps, 0.0, -limits.max_reverse_mps}) {
    if (linear_mps == 0 && std::signbit(linear_mps)) continue;
    const double most_radps = call_.robot.drive.MaxTurnRate(linear_mps);
    const double facing_radps =
        std::clamp(TurnRateToFace(state, linear_mps, target), -most_radps, most_radps);
    const double glance_radps =
        0.3 * std::min(call_.robot.spec.sensor.field_of_view_rad, kPi) / step_s_;
    const auto add = [&](double angular_radps, int steps) {
      const Velocity velocity{linear_mps, angular_radps};
      if (std::abs(angular_radps) > most_radps ||
          !call_.surroundings.IsArcClear(state.pose, velocity, step_s_))
        return;
      actions.push_back({velocity, steps * step_s_});
    };
    add(facing_radps, 1);
    if (most_radps == 0) continue;
    for (const double side : {1, -1}) {
      add(facing_radps + side * glance_radps, 1);
      add(side * most_radps, 1);
      if (linear_mps != 0) add(side * most_radps / 4, 3);
    }
  }
  // A small budget tries only the first few, so each step offers different ones.
  for (size_t i = first + 1; i < actions.size(); ++i) {
    std::swap(actions[i], actions[first + call_.random.Below(static_cast<int>(i - first + 1))]);
  }
}

std::optional<Action> TrackingParts::RolloutAction(const PlanState& state,
                                                   std::span<const float> /*weights*/) {
  return warm_start_.At(state.warm_step)
      .value_or(Action{.duration_s = step_s_, .look_at = TargetAt(state.time_s + step_s_)});
}

Transition TrackingParts::Act(const Action& action, PlanState& state, std::span<float> weights,
                              std::vector<PathPoint>* path) {
  const Kinematics& limits = call_.robot.spec.kinematics;
  Transition total;
  for (double driven_s = step_s_ / 2;
       driven_s < action.duration_s && state.time_s < horizon_s_ - 1e-6; driven_s += step_s_) {
    const Velocity velocity = FirstVelocity(action, state);
    const double jerk =
        Square((velocity.linear_mps - state.velocity.linear_mps) / limits.max_linear_mps) +
        Square((velocity.angular_radps - state.velocity.angular_radps) / limits.max_angular_radps);
    state.pose = Advance(state.pose, velocity, step_s_);
    state.velocity = velocity;
    state.time_s += step_s_;
    if (path != nullptr) path->push_back({state.time_s, state.pose});
    total.reward +=
        total.discount * (ViewReward(state, weights) - DistanceCost(state) - kJerkCost * jerk);
    total.discount *= step_discount_;
  }
  state.warm_step = WarmStart::StepAfter(action);
  ++state.depth;
  return total;
}

double TrackingParts::ViewReward(const PlanState& state, std::span<float> unsighted) const {
  const Sensor& sensor = call_.robot.spec.sensor;
  PlannerScratch& scratch = call_.scratch;
  const std::span<const float> weights = scratch.forecast.weights();
  const int slice = scratch.forecast.SliceAt(state.time_s);
  Sensor steered = sensor;
  const double steering_rad = call_.robot.drive.SteeringRate() * (state.time_s - step_s_);
  steered.field_of_view_rad =
      std::min(sensor.field_of_view_rad + std::min(steering_rad, kMostSteeringRad), 2 * kPi);
  const VisibleParticles visible =
      scratch.visibility.Measure(FieldOfView(state.pose, steered), slice, weights);
  const std::span<const int32_t> indices = scratch.visibility.indices();
  const float* unshared = &scratch.unshared[static_cast<size_t>(slice) * weights.size()];
  const double half_angle_rad = sensor.field_of_view_rad / 2;
  const double per_margin = 1 / (0.2 * (sensor.max_range_m - sensor.min_range_m));
  double held = 0;
  double ours = 0;
  double with_margin = 0;
  for (size_t k = 0; k < indices.size(); ++k) {
    const int32_t i = indices[k];
    const double off_centre = std::abs(visible.bearing_rad[k]) / half_angle_rad;
    const double to_edge_m =
        std::min(visible.range_m[k] - sensor.min_range_m, sensor.max_range_m - visible.range_m[k]);
    const double range_quality =
        1 - kRangeEdgeCost * Square(std::max(0.0, 1 - to_edge_m * per_margin));
    const double sighted = weights[i] - unsighted[i];
    const double in_fan = off_centre <= 1 ? unsighted[i] : 0;
    held += weights[i];
    ours += unshared[i] * (sighted + in_fan);
    with_margin += unshared[i] * range_quality *
                   (sighted + in_fan * (1 - kBearingEdgeCost * Square(off_centre)));
    unsighted[i] -= in_fan * sighting_chance_;
  }
  for (size_t i = 0; i < weights.size(); ++i)
    unsighted[i] += kStaleShare * (weights[i] - unsighted[i]);
  if (ours == 0) return 0;
  const double nats =
      std::max(0.0, estimator_.Estimate(visible, SensorModel(sensor, 1).noise())) * ours / held;
  return call_.robot.options.additions.tracking_margin ? kWorthOfANat * nats + with_margin : nats;
}

double TrackingParts::DistanceCost(const PlanState& state) const {
  const RobotContext& robot = call_.robot;
  const Forecast& forecast = call_.scratch.forecast;
  const int slice = forecast.SliceAt(state.time_s);
  const Point here = state.pose.position();
  const double range_m = robot.spec.sensor.max_range_m;
  const double contact_m = 1.5 * (robot.padded_radius_m() + robot.target.radius_m());
  const double contact_cost = kContactCost * (state.velocity.linear_mps > 0 ? 1 : 0.3);
  // A distance that the user asked for is kept more firmly than our own choice.
  const double near_cost = kNearCost * (robot.options.standoff_m ? 8 : 1);
  double cost = FarCost(robot) *
                std::max(0.0, Distance(here, call_.scratch.means[slice]) - standoff_m_) / range_m;
  // Beside a wall there is no room to answer the target's next move.
  cost +=
      kWallCost * std::max(0.0, 1 - call_.surroundings.Clearance(here) / robot.padded_radius_m());
  cost += kCrowdingCost * Crowding(call_, here, state.time_s);
  const double nearest_m2 = Square(std::max(standoff_m_, contact_m));
  // The robot sees a target coming and reacts, so only the spread of the first steps is a risk.
  const int spread_slice = std::min<int>(slice, 2);
  const Point shifted = here - (call_.scratch.means[slice] - call_.scratch.means[spread_slice]);
  for (int i = 0; i < forecast.size(); ++i) {
    const double distance_m2 = SquaredNorm(forecast.position(spread_slice, i) - shifted);
    if (distance_m2 >= nearest_m2) continue;
    const double distance_m = std::sqrt(distance_m2);
    cost +=
        forecast.weights()[i] * (near_cost * Square(std::max(0.0, 1 - distance_m / standoff_m_)) +
                                 (distance_m < contact_m ? contact_cost : 0));
  }
  return cost;
}

}  // namespace aspire
