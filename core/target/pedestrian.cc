#include "core/target/pedestrian.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr double kLongestStride = 256;
constexpr int kDestinationDraws = 5;
constexpr double kLeastSquaredPace = 0.02;  // Of a new hypothesis; standing still is a gait.
// A walker that meets a wall tries these turns, and covers this share of its step.
constexpr std::array kSwervesRad{0.6, -0.6, 1.2, -1.2, 1.8, -1.8};
constexpr double kSwervePace = 0.7;

// The turn toward the destination's route. Drops a destination that is reached or has no route.
double TurnTowardDestination(const Terrain& terrain, TargetState& state) {
  const Roadmap& roadmap = terrain.roadmap();
  const std::vector<int32_t>& onward = terrain.RoutesTo(state.destination).toward_root;
  const int node = roadmap.NodeNear(state.position);
  const int next = node == kNoNode ? kNoNode : onward[node];
  if (next == kNoNode) {
    state.destination = TargetState::kNoDestination;
    return 0;
  }
  // Looking further ahead in the open keeps walkers off the roadmap's lattice lines.
  Point aim = roadmap.position(next);
  const double share =
      std::min(1.0, terrain.map().Clearance(state.position) / roadmap.node_spacing_m());
  if (onward[next] != kNoNode) aim = aim + share * (roadmap.position(onward[next]) - aim);
  return AngleBetween(state.heading, aim - state.position);
}

void Walk(const Terrain& terrain, TargetState& state, double length_m, Random& random) {
  const Point from = state.position;
  const Point heading = state.heading;
  if (const PackedPoint to = from + length_m * heading; terrain.CanSlide(from, to)) {
    state.position = to;
    return;
  }
  const double side = random.Chance(0.5) ? 1 : -1;
  for (const double swerve_rad : kSwervesRad) {
    const Point swerved = Rotate(heading, FastDirection(side * swerve_rad));
    const PackedPoint to = from + kSwervePace * length_m * swerved;
    if (!terrain.CanSlide(from, to)) continue;
    state.position = to;
    state.heading = swerved;
    return;
  }
  state.heading = Direction(random.Uniform(-kPi, kPi));
}

}  // namespace

Pedestrian::Pedestrian(double max_speed_mps, const ProcessNoise& noise,
                       const PedestrianOptions& options)
    : max_speed_mps_(max_speed_mps),
      noise_(noise),
      options_(options),
      event_rate_(
          options.pause_rate + options.new_pace_rate + options.curve_rate +
          options.new_destination_rate +
          std::min(options.most_turn_round_rate, max_speed_mps / options.turn_round_every_m)) {}

void Pedestrian::DrawHidden(const Terrain& terrain, TargetState& state, Random& random) const {
  state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform(kLeastSquaredPace, 1));
  state.turn_radps = 0;
  // How long the target spends in each gait for a second of walking.
  const double paused_s = options_.pause_rate / options_.resume_rate;
  const double resting_s = options_.pause_rate * options_.rest_share * options_.rest_s;
  const double pick_s = random.Uniform(0, paused_s + resting_s + 1);
  state.gait = pick_s < paused_s               ? Gait::kPaused
               : pick_s < paused_s + resting_s ? Gait::kResting
                                               : Gait::kWalking;
  ChooseDestination(terrain, state, options_.on_course_rad, random);
}

void Pedestrian::Diversify(const Terrain& terrain, TargetState& state, Random& random) const {
  if (!random.Chance(options_.redraw_share)) return;
  state = {state.position, Direction(random.Uniform(-kPi, kPi))};
  DrawHidden(terrain, state, random);
}

void Pedestrian::ChooseDestination(const Terrain& terrain, TargetState& state, double most_turn_rad,
                                   Random& random) const {
  if (terrain.destination_count() > 0 && random.Chance(options_.destination_share)) {
    for (int draw = 0; draw < kDestinationDraws; ++draw) {
      state.destination = static_cast<int16_t>(random.Below(terrain.destination_count()));
      if (std::abs(TurnTowardDestination(terrain, state)) <= most_turn_rad &&
          state.destination != TargetState::kNoDestination)
        return;
    }
  }
  state.destination = TargetState::kNoDestination;
}

void Pedestrian::ChangeIntent(const Terrain& terrain, TargetState& state, Random& random) const {
  double pick = random.Uniform() * event_rate_;
  const auto happens = [&pick](double rate) { return (pick -= rate) < 0; };
  if (happens(options_.pause_rate)) {
    state.gait = random.Chance(options_.rest_share) ? Gait::kResting : Gait::kPaused;
  } else if (happens(options_.new_pace_rate)) {
    state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform());
  } else if (happens(options_.curve_rate)) {
    state.turn_radps = options_.curve_stddev_radps * random.Normal();
  } else if (happens(options_.new_destination_rate)) {
    ChooseDestination(terrain, state, options_.on_course_rad, random);
  } else {
    TurnAnyWay(terrain, state, random);
  }
}

void Pedestrian::TurnAnyWay(const Terrain& terrain, TargetState& state, Random& random) const {
  // A destination turns the target over a second or two. Without one it turns at once.
  ChooseDestination(terrain, state, kPi, random);
  if (state.destination == TargetState::kNoDestination)
    state.heading = Direction(random.Uniform(-kPi, kPi));
}

Pedestrian::Interval Pedestrian::IntervalOf(double duration_s) const {
  const auto chance = [duration_s](double rate) { return -std::expm1(-rate * duration_s); };
  return {.duration_s = duration_s,
          .event_chance = chance(event_rate_),
          .resume_chance = chance(options_.resume_rate),
          .wake_chance = -std::expm1(-duration_s / options_.rest_s),
          .settle_chance = chance(options_.settle_rate),
          .unsettle_chance = chance(options_.unsettle_rate),
          .curve_kept = std::exp(-duration_s / options_.curve_lifetime_s),
          .heading_drift_rad = options_.heading_drift_rad * std::sqrt(duration_s),
          .pace_drift_mps = options_.pace_drift * max_speed_mps_ * std::sqrt(duration_s),
          .steering_gain = chance(options_.steering_gain)};
}

double Pedestrian::Steer(const Terrain& terrain, TargetState& state, const Interval& interval,
                         Random& random) const {
  if (state.gait == Gait::kPaused || state.gait == Gait::kResting) {
    if (!random.Chance(state.gait == Gait::kPaused ? interval.resume_chance : interval.wake_chance))
      return 0;
    if (random.Chance(options_.turn_after_pause_share)) TurnAnyWay(terrain, state, random);
    if (state.speed_mps < max_speed_mps_ / 2)
      state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform());
  }
  state.gait = Gait::kWalking;
  const bool steady = state.noise_level > 0;
  if (options_.learns_steadiness &&
      random.Chance(steady ? interval.unsettle_chance : interval.settle_chance))
    state.noise_level = steady ? 0 : 1;
  if (random.Chance(interval.event_chance * (steady ? options_.steady_event_share : 1)))
    ChangeIntent(terrain, state, random);
  const double drift = steady ? options_.steady_drift_share : 1;
  double turn_rad =
      state.turn_radps * interval.duration_s + drift * interval.heading_drift_rad * random.Normal();
  double pace = 1;
  if (state.destination != TargetState::kNoDestination) {
    const double wanted_rad = TurnTowardDestination(terrain, state);
    const double most_rad = options_.steering_radps * interval.duration_s;
    turn_rad += std::clamp(interval.steering_gain * wanted_rad, -most_rad, most_rad);
    pace = std::clamp(
        options_.pace_without_turn - options_.pace_lost_per_rad * std::abs(wanted_rad - turn_rad),
        options_.least_pace, 1.0);
    if (state.destination == TargetState::kNoDestination) {
      if (random.Chance(options_.pause_on_arrival_share)) state.gait = Gait::kPaused;
      ChooseDestination(terrain, state, kPi, random);
    }
  }
  state.turn_radps *= interval.curve_kept;
  state.heading = Rotate(state.heading, FastDirection(turn_rad));
  const double speed_mps =
      std::abs(state.speed_mps + drift * interval.pace_drift_mps * random.Normal());
  state.speed_mps = std::min(speed_mps, std::max(2 * max_speed_mps_ - speed_mps, 0.0));
  if (pace < 1 && state.gait == Gait::kWalking && !random.Chance(pace)) state.gait = Gait::kTurning;
  return pace;
}

void Pedestrian::Advance(const MotionStep& step, std::span<TargetState> states,
                         std::span<float> /*weights*/, Random& random) const {
  // One walker in `stride` steers, for that many steps.
  const double step_s = step.duration_s();
  const int stride =
      static_cast<int>(std::clamp(options_.steering_period_s / step_s, 1.0, kLongestStride));
  const Interval interval = IntervalOf(stride * step_s);
  size_t next_to_steer = stride == 1 ? 0 : random.Below(stride);
  for (size_t i = 0; i < states.size(); ++i) {
    TargetState& state = states[i];
    double pace = state.gait == Gait::kWalking ? 1 : 0;
    if (i == next_to_steer) {
      pace = Steer(step.terrain, state, interval, random);
      next_to_steer += stride;
    }
    if (pace > 0) Walk(step.terrain, state, pace * state.speed_mps * step_s, random);
  }
  noise_.Add(step, states, random);
}

}  // namespace aspire
