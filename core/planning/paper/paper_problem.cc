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
constexpr double kPaperExploration = 1.464;
constexpr double kPaperWidening = 3;
constexpr double kPaperWideningPower = 0.1;
// In the paper a step covers half the sensor's range, or an eighth of a turn.
constexpr double kStepRanges = 0.5;
constexpr double kStepTurnRad = kPi / 4;
constexpr double kMostHorizonSteps = 150;
constexpr float kLeastWeight = 1e-9F;  // Lighter particles are dropped, to spare their sight lines.

// While tracking, the authors score a smaller view, which keeps the target off its edges.
SensorModel WithTrackingMargin(const SensorModel& sensor) {
  constexpr double kNearMargin = 0.04;  // Shares of the view's depth.
  constexpr double kFarMargin = 0.1;
  constexpr double kAngleShare = 8.0 / 9;
  const double depth_m = sensor.max_range_m() - sensor.min_range_m();
  const bool has_edges = sensor.field_of_view_rad() < 2 * kPi - 1e-4;
  return sensor.WithView(sensor.min_range_m() + kNearMargin * depth_m,
                         sensor.max_range_m() - kFarMargin * depth_m,
                         sensor.field_of_view_rad() * (has_edges ? kAngleShare : 1));
}

const PaperMode& ModeOf(bool tracking) { return tracking ? kPaperTracking : kPaperSearch; }

}  // namespace

PaperProblem::PaperProblem(const PlanningCall& call, bool tracking, InformationEstimator& estimator)
    : call_(call), tracking_(tracking), estimator_(estimator), scored_sensors_(call.robot.sensors) {
  const Kinematics& limits = call.robot.drive.limits();
  const double range_m = MainSensor(scored_sensors_).max_range_m();
  step_s_ = std::max(call.robot.spec.control_period_s,
                     std::min(kStepRanges * range_m / limits.max_linear_mps,
                              kStepTurnRad / limits.max_angular_radps));
  const PlannerOptions& options = call.robot.options;
  horizon_s_ = std::clamp((tracking ? options.tracking_horizon_s : options.search_horizon_s)
                              .value_or(ModeOf(tracking).horizon_steps * step_s_),
                          step_s_, kMostHorizonSteps * step_s_);
  if (tracking) {
    call.robot.drive.AddArcs({1.0 / 6, 1.0 / 3, 0.5, 0}, 0.5, primitives_);
    for (SensorModel& sensor : scored_sensors_) sensor = WithTrackingMargin(sensor);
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
          .exploration = kPaperExploration,
          .widening = kPaperWidening,
          .widening_power = kPaperWideningPower,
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
  // Exact for one sensor. Where views overlap, the sum is an upper bound.
  double nats = 0;
  for (const SensorModel& sensor : scored_sensors_) {
    const VisibleParticles visible = Measure(sensor, state, weights);
    if (visible.weight.empty()) continue;
    nats += MeasuringChance(sensor) * std::max(sensor.Information(visible, estimator_), 0.0);
  }
  return {nats, ModeOf(tracking_).discount};
}

VisibleParticles PaperProblem::Measure(const SensorModel& sensor, const PlanState& state,
                                       std::span<const float> weights) const {
  return call_.scratch.visibility.Measure(sensor.ViewFrom(state.pose),
                                          call_.scratch.forecast.SliceAt(state.time_s), weights);
}

double PaperProblem::MeasuringChance(const SensorModel& sensor) const {
  return std::min(1.0, step_s_ / sensor.period_s());
}

// Each sensor's measurement is drawn given those before it, which draws them jointly.
void PaperProblem::Observe(const PlanState& state, std::span<float> weights) {
  for (const SensorModel& sensor : call_.robot.sensors) {
    const double chance = MeasuringChance(sensor);
    if (chance == 1 || call_.random.Chance(chance)) ObserveWith(sensor, state, weights);
  }
}

void PaperProblem::ObserveWith(const SensorModel& sensor, const PlanState& state,
                               std::span<float> weights) {
  const VisibleParticles visible = Measure(sensor, state, weights);
  const std::span<const int32_t> indices = call_.scratch.visibility.indices();
  if (indices.empty()) return;
  size_t source = 0;
  for (double draw = call_.random.Uniform(); source < indices.size(); ++source) {
    draw -= visible.weight[source] * sensor.detection_probability();
    if (draw < 0) break;
  }
  if (source == indices.size()) {
    for (const int32_t i : indices) weights[i] *= 1 - sensor.detection_probability();
  } else {
    const Detection detection =
        sensor.Sample(visible.range_m[source], visible.bearing_rad[source], call_.random);
    std::ranges::fill(weights, 0);
    sensor.Reweight(detection, visible, indices, weights);
  }
  Normalize(weights);
  for (float& weight : weights) weight = weight > kLeastWeight ? weight : 0;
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
  // Once the mean is in range, to head for it is to turn a sensor on it.
  const SensorModel& sensor = MainSensor(scored_sensors_);
  const bool looks = Distance(state.pose.position(), mean) < sensor.max_range_m();
  const auto time_to_mean_s = [&](const Action& action) {
    const Pose end = Advance(state.pose, action.velocity, step_s_);
    const Point front = looks ? sensor.ViewFrom(end).axis : Direction(end.yaw);
    return Distance(end.position(), mean) / limits.max_linear_mps +
           std::abs(AngleBetween(front, mean - end.position())) / limits.max_angular_radps;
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
