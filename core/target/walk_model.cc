#include "core/target/walk_model.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kErrands = 48;
// An errand within this turn explains the present course; any other would be a change of mind.
constexpr double kOnCourseRad = 0.5;

// Events a second.
constexpr double kPauseRate = 0.03;
constexpr double kResumeRate = 0.6;
constexpr double kNewPaceRate = 0.06;
constexpr double kCurveRate = 0.2;
constexpr double kNewIntentRate = 0.25;
constexpr double kMostTurnRoundRate = 0.2;
constexpr double kTurnRoundEveryM = 3;  // At top speed: slow targets change course less often.

// Some pauses are long. Without these a search would wait in the busiest corridor for ever.
constexpr double kRestShare = 0.015;
constexpr double kRestS = 200;

// A steady walker changes less. Hypotheses switch, so the filter learns which the target is.
constexpr double kSettleRate = 0.15;
constexpr double kUnsettleRate = 0.03;
constexpr double kSteadyEventShare = 0.3;
constexpr double kSteadyDriftShare = 0.5;

constexpr double kSteeringPeriodS = 0.41;
constexpr double kLongestStride = 256;

constexpr double kTurnAfterPauseShare = 0.7;
constexpr double kErrandGain = 1.5;  // A second.
constexpr double kErrandShare = 0.9;
constexpr double kCurveStddevRadps = 0.7;
constexpr double kCurveLifetimeS = 1.5;
constexpr double kErrandTurnRadps = 1.2;
// After one second; they grow with the root of time.
constexpr double kHeadingDriftRad = 0.2;
constexpr double kPaceDrift = 0.08;  // A share of the top speed.

}  // namespace

WalkModel::WalkModel(const Map& map, double radius_m, double max_speed_mps, Options options)
    : map_(map),
      radius_m_(radius_m),
      max_speed_mps_(max_speed_mps),
      options_(options),
      event_rate_(kPauseRate + kNewPaceRate + kCurveRate + kNewIntentRate +
                  std::min(kMostTurnRoundRate, max_speed_mps / kTurnRoundEveryM)) {
  if (!options.errands) return;
  // Walkers give walls a wider berth than they must.
  roadmap_ = map.RoadmapFor(1.5 * radius_m, std::max(0.5, std::sqrt(map.free_area_m2() / 600)));
  const int count = std::min(kErrands, roadmap_->size());
  Random random(0);  // The same places in every session, so that their routes are shared.
  for (int i = 0; i < count; ++i) {
    const int node = static_cast<int>((i + random.Uniform()) * roadmap_->size() / count);
    errands_.push_back(roadmap_->RoutesFrom(node));
  }
}

void WalkModel::DrawIntent(TargetState& state, Random& random) const {
  state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform(0.02, 1));
  state.turn_radps = 0;
  // How long the target spends in each gait for a second of walking.
  const double paused_s = kPauseRate / kResumeRate;
  const double resting_s = kPauseRate * kRestShare * kRestS;
  const double pick_s = random.Uniform(0, paused_s + resting_s + 1);
  state.gait = pick_s < paused_s               ? Gait::kPaused
               : pick_s < paused_s + resting_s ? Gait::kResting
                                               : Gait::kWalking;
  StartErrand(state, kOnCourseRad, random);
}

void WalkModel::StartErrand(TargetState& state, double most_turn_rad, Random& random) const {
  constexpr int kDraws = 5;
  if (!errands_.empty() && random.Chance(kErrandShare)) {
    for (int draw = 0; draw < kDraws; ++draw) {
      state.errand = static_cast<int16_t>(random.Below(static_cast<int>(errands_.size())));
      if (std::abs(TurnTowardErrand(state)) <= most_turn_rad &&
          state.errand != TargetState::kNoErrand)
        return;
    }
  }
  state.errand = TargetState::kNoErrand;
}

void WalkModel::ChangeIntent(TargetState& state, Random& random) const {
  double pick = random.Uniform() * event_rate_;
  const auto happens = [&pick](double rate) { return (pick -= rate) < 0; };
  if (happens(kPauseRate)) {
    state.gait = random.Chance(kRestShare) ? Gait::kResting : Gait::kPaused;
  } else if (happens(kNewPaceRate)) {
    state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform());
  } else if (happens(kCurveRate)) {
    state.turn_radps = kCurveStddevRadps * random.Normal();
  } else if (happens(kNewIntentRate)) {
    StartErrand(state, kOnCourseRad, random);
  } else {
    TurnAnyWay(state, random);
  }
}

void WalkModel::TurnAnyWay(TargetState& state, Random& random) const {
  // An errand turns the target over a second or two. Without one it turns at once.
  StartErrand(state, kPi, random);
  if (state.errand == TargetState::kNoErrand) state.heading = Direction(random.Uniform(-kPi, kPi));
}

double WalkModel::TurnTowardErrand(TargetState& state) const {
  const std::vector<int32_t>& onward = errands_[state.errand]->toward_root;
  const int node = roadmap_->NodeNear(state.position);
  const int next = node == kNoNode ? kNoNode : onward[node];
  if (next == kNoNode) {
    state.errand = TargetState::kNoErrand;
    return 0;
  }
  // Looking further ahead in the open keeps walkers off the roadmap's lattice lines.
  Point aim = roadmap_->position(next);
  const double share = std::min(1.0, map_.Clearance(state.position) / roadmap_->node_spacing_m());
  if (onward[next] != kNoNode) aim = aim + share * (roadmap_->position(onward[next]) - aim);
  return AngleBetween(state.heading, aim - state.position);
}

void WalkModel::Move(TargetState& state, double length_m, Random& random) const {
  const Point from = state.position;
  const Point heading = state.heading;
  if (const PackedPoint to = from + length_m * heading; CanSlide(map_, radius_m_, from, to)) {
    state.position = to;
    return;
  }
  const double side = random.Chance(0.5) ? 1 : -1;
  for (const double swerve_rad : {0.6, -0.6, 1.2, -1.2, 1.8, -1.8}) {
    const Point swerved = Rotate(heading, FastDirection(side * swerve_rad));
    const PackedPoint to = from + 0.7 * length_m * swerved;
    if (!CanSlide(map_, radius_m_, from, to)) continue;
    state.position = to;
    state.heading = swerved;
    return;
  }
  state.heading = Direction(random.Uniform(-kPi, kPi));
}

WalkModel::Spell::Spell(double duration_s, double event_rate, double max_speed_mps)
    : duration_s(duration_s),
      event_chance(-std::expm1(-event_rate * duration_s)),
      resume_chance(-std::expm1(-kResumeRate * duration_s)),
      wake_chance(-std::expm1(-duration_s / kRestS)),
      settle_chance(-std::expm1(-kSettleRate * duration_s)),
      unsettle_chance(-std::expm1(-kUnsettleRate * duration_s)),
      curve_kept(std::exp(-duration_s / kCurveLifetimeS)),
      heading_drift_rad(kHeadingDriftRad * std::sqrt(duration_s)),
      pace_drift_mps(kPaceDrift * max_speed_mps * std::sqrt(duration_s)),
      errand_gain(-std::expm1(-kErrandGain * duration_s)) {}

double WalkModel::Steer(TargetState& state, const Spell& spell, Random& random) const {
  if (state.gait == Gait::kPaused || state.gait == Gait::kResting) {
    if (!random.Chance(state.gait == Gait::kPaused ? spell.resume_chance : spell.wake_chance))
      return 0;
    if (random.Chance(kTurnAfterPauseShare)) TurnAnyWay(state, random);
    if (state.speed_mps < max_speed_mps_ / 2)
      state.speed_mps = max_speed_mps_ * std::sqrt(random.Uniform());
  }
  state.gait = Gait::kWalking;
  const bool steady = state.noise_level > 0;
  if (options_.steadiness && random.Chance(steady ? spell.unsettle_chance : spell.settle_chance))
    state.noise_level = steady ? 0 : 1;
  if (random.Chance(spell.event_chance * (steady ? kSteadyEventShare : 1)))
    ChangeIntent(state, random);
  const double drift = steady ? kSteadyDriftShare : 1;
  double turn_rad =
      state.turn_radps * spell.duration_s + drift * spell.heading_drift_rad * random.Normal();
  double pace = 1;
  if (state.errand != TargetState::kNoErrand) {
    const double wanted_rad = TurnTowardErrand(state);
    const double most_rad = kErrandTurnRadps * spell.duration_s;
    turn_rad += std::clamp(spell.errand_gain * wanted_rad, -most_rad, most_rad);
    // It slows for what is left of the turn.
    pace = std::clamp(1.3 - 0.6 * std::abs(wanted_rad - turn_rad), 0.05, 1.0);
    if (state.errand == TargetState::kNoErrand) StartErrand(state, kPi, random);
  }
  state.turn_radps *= spell.curve_kept;
  state.heading = Rotate(state.heading, FastDirection(turn_rad));
  const double speed_mps =
      std::abs(state.speed_mps + drift * spell.pace_drift_mps * random.Normal());
  state.speed_mps = std::min(speed_mps, std::max(2 * max_speed_mps_ - speed_mps, 0.0));
  if (pace < 1 && state.gait == Gait::kWalking && !random.Chance(pace)) state.gait = Gait::kTurning;
  return pace;
}

void WalkModel::Advance(std::span<TargetState> states, double step_s, Random& random) const {
  // Steering costs most. Over short steps only one walker in `stride` steers, for that many steps.
  const int stride = static_cast<int>(std::clamp(kSteeringPeriodS / step_s, 1.0, kLongestStride));
  const Spell spell(stride * step_s, event_rate_, max_speed_mps_);
  size_t next_to_steer = stride == 1 ? 0 : random.Below(stride);
  for (size_t i = 0; i < states.size(); ++i) {
    TargetState& state = states[i];
    double pace = state.gait == Gait::kWalking ? 1 : 0;
    if (i == next_to_steer) {
      pace = Steer(state, spell, random);
      next_to_steer += stride;
    }
    if (pace > 0) Move(state, pace * state.speed_mps * step_s, random);
  }
}

}  // namespace aspire
