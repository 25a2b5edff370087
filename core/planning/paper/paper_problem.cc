#include "core/planning/paper/paper_problem.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/common/weights.h"
#include "core/drive/drive_model.h"
#include "core/planning/scratch.h"
#include "core/sensing/sensor_model.h"

namespace aspire {
namespace {

struct PaperMode {
  int horizon_steps;
  double discount;
  double rollout_stop_nats;
  double random_share;  // Of rollout actions; the rest head for the belief's mean.
};

constexpr PaperMode kPaperSearch{30, 0.7, 0.1, 0.4};
constexpr PaperMode kPaperTracking{4, 0.95, kInfinity, 0.9};
constexpr int kPaperParticles = 512;

const PaperMode& ModeOf(bool tracking) { return tracking ? kPaperTracking : kPaperSearch; }

}  // namespace

PaperProblem::PaperProblem(const PlanningCall& call, bool tracking, InformationEstimator& estimator)
    : call_(call),
      tracking_(tracking),
      estimator_(estimator),
      scored_sensor_(call.robot.spec.sensor) {
  const Kinematics& limits = call.robot.spec.kinematics;
  // In the paper a step covers half the sensor's range, or an eighth of a turn.
  step_s_ = std::max(call.robot.spec.control_period_s,
                     std::min(scored_sensor_.max_range_m / 2 / limits.max_linear_mps,
                              kPi / 4 / limits.max_angular_radps));
  const PlannerOptions& options = call.robot.options;
  horizon_s_ = std::clamp((tracking ? options.tracking_horizon_s : options.search_horizon_s)
                              .value_or(ModeOf(tracking).horizon_steps * step_s_),
                          step_s_, 150 * step_s_);
  if (tracking) {
    call.robot.drive.AddArcs({1.0 / 6, 1.0 / 3, 0.5, 0}, 0.5, primitives_);
    const double depth_m = scored_sensor_.max_range_m - scored_sensor_.min_range_m;
    scored_sensor_.min_range_m += 0.04 * depth_m;
    scored_sensor_.max_range_m -= 0.1 * depth_m;
    if (scored_sensor_.field_of_view_rad < 2 * kPi - 1e-4)
      scored_sensor_.field_of_view_rad *= 8.0 / 9;
  } else {
    call.robot.drive.AddArcs({1}, 1, primitives_);
    if (call.robot.drive.turns_on_the_spot()) {
      primitives_.push_back({0, limits.max_angular_radps});
      primitives_.push_back({0, -limits.max_angular_radps});
    }
  }
  call.robot.drive.AddArcs({tracking ? 1.0 / 12 : 1.0 / 3}, 1, slow_primitives_);
  if (!call.robot.drive.turns_on_the_spot()) call.robot.drive.AddArcs({-0.5}, 1, slow_primitives_);

  call.scratch.forecast.Build(call.robot.target, call.snapshot,
                              {kPaperParticles, horizon_s_, step_s_}, call.random);
  call.scratch.visibility.Reset(call.robot.map, call.scratch.forecast);
}

PlanState PaperProblem::Root() const { return {call_.snapshot.pose, call_.snapshot.velocity}; }

TreeSettings PaperProblem::settings() const {
  return {.horizon_s = horizon_s_,
          .exploration = 1.464,
          .widening = 3,
          .widening_power = 0.1,
          .rollout_stop = ModeOf(tracking_).rollout_stop_nats};
}

bool PaperProblem::IsClear(const PlanState& state, Velocity velocity) const {
  return call_.surroundings.IsArcClear(state.pose, velocity, step_s_);
}

void PaperProblem::ListActions(const PlanState& state, std::span<const float> /*weights*/,
                               std::vector<Action>& actions) {
  const size_t first = actions.size();
  bool moves = false;
  for (const Velocity velocity : primitives_) {
    if (!IsClear(state, velocity)) continue;
    actions.push_back({velocity, step_s_});
    moves = moves || Translates(velocity);
  }
  for (const Velocity velocity : slow_primitives_) {
    if (!moves && IsClear(state, velocity)) actions.push_back({velocity, step_s_});
  }
  // Shuffled, so that ties and untried actions are taken at random.
  for (size_t i = first + 1; i < actions.size(); ++i) {
    std::swap(actions[i], actions[first + call_.random.Below(static_cast<int>(i - first + 1))]);
  }
}

Transition PaperProblem::Act(const Action& action, PlanState& state, std::span<float> weights,
                             std::vector<PathPoint>* path) {
  state.pose = Advance(state.pose, action.velocity, step_s_);
  state.time_s += step_s_;
  ++state.depth;
  if (path != nullptr) path->push_back({state.time_s, state.pose});
  const VisibleParticles visible =
      call_.scratch.visibility.Measure(FieldOfView(state.pose, scored_sensor_),
                                       call_.scratch.forecast.SliceAt(state.time_s), weights);
  const double nats = visible.weight.empty()
                          ? 0
                          : estimator_.Estimate(visible, SensorModel(scored_sensor_, 1).noise());
  return {std::max(nats, 0.0), ModeOf(tracking_).discount};
}

void PaperProblem::Observe(const PlanState& state, std::span<float> weights) {
  const Sensor& sensor = call_.robot.spec.sensor;
  Random& random = call_.random;
  const VisibleParticles visible = call_.scratch.visibility.Measure(
      FieldOfView(state.pose, sensor), call_.scratch.forecast.SliceAt(state.time_s), weights);
  const std::span<const int32_t> indices = call_.scratch.visibility.indices();
  if (indices.empty()) return;
  size_t source = 0;
  for (double draw = random.Uniform(); source < indices.size(); ++source) {
    draw -= visible.weight[source] * sensor.detection_probability;
    if (draw < 0) break;
  }
  if (source == indices.size()) {
    for (const int32_t i : indices) weights[i] *= 1 - sensor.detection_probability;
  } else {
    const double range_m = visible.range_m[source] + sensor.range_stddev_m * random.Normal();
    const double bearing_rad =
        visible.bearing_rad[source] + sensor.bearing_stddev_rad * random.Normal();
    std::ranges::fill(weights, 0);
    for (size_t k = 0; k < indices.size(); ++k) {
      const double distance =
          Square((range_m - visible.range_m[k]) / sensor.range_stddev_m) +
          Square(WrapAngle(bearing_rad - visible.bearing_rad[k]) / sensor.bearing_stddev_rad);
      if (distance < 80) weights[indices[k]] = visible.weight[k] * std::exp(-distance / 2);
    }
  }
  Normalize(weights);
  for (float& weight : weights) weight = weight > 1e-9F ? weight : 0;
}

std::optional<Action> PaperProblem::RolloutAction(const PlanState& state,
                                                  std::span<const float> weights) {
  rollout_actions_.clear();
  ListActions(state, weights, rollout_actions_);
  if (rollout_actions_.empty()) return std::nullopt;
  if (call_.random.Chance(ModeOf(tracking_).random_share)) return rollout_actions_.front();
  const Forecast& forecast = call_.scratch.forecast;
  const Point mean = forecast.Mean(forecast.SliceAt(state.time_s + step_s_), weights);
  const Kinematics& limits = call_.robot.spec.kinematics;
  const auto time_to_mean_s = [&](const Action& action) {
    const Pose end = Advance(state.pose, action.velocity, step_s_);
    return Distance(end.position(), mean) / limits.max_linear_mps +
           std::abs(AngleBetween(Direction(end.yaw), mean - end.position())) /
               limits.max_angular_radps;
  };
  Action best = rollout_actions_.front();
  double least_s = kInfinity;
  for (const Action& action : rollout_actions_) {
    if (const double time_s = time_to_mean_s(action); time_s < least_s) {
      least_s = time_s;
      best = action;
    }
  }
  return best;
}

}  // namespace aspire
