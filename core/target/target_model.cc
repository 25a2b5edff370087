#include "core/target/target_model.h"

#include <array>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

// Shares of the stated standard deviation, and how often a hypothesis draws a new one.
constexpr std::array<double, 3> kNoiseShares = {1, 0.3, 0.07};
constexpr double kNoiseSwitchRate = 0.02;
// What is left of a hypothesis's weight after a second of being driven into a wall.
constexpr double kBlockedWeight = 0.5;
constexpr double kMostSites = 16000;

PoseVariance DefaultNoise(const TargetSpec& spec) {
  switch (spec.motion) {
    case TargetMotion::kKnownControl:
      return {0.01, 0.01, 0.01};
    case TargetMotion::kRandomWalk:
      return {Square(spec.max_speed_mps) / 4, Square(spec.max_speed_mps) / 4, 0};
    case TargetMotion::kUnknownIntent:
      break;
  }
  return {};
}

std::vector<PackedPoint> SitesWithClearance(const Map& map, int stride, double clearance_m) {
  std::vector<PackedPoint> sites;
  for (int row = stride / 2; row < map.height(); row += stride) {
    for (int column = stride / 2; column < map.width(); column += stride) {
      const Point site = map.resolution_m() * Point{column + 0.5, row + 0.5};
      if (map.Clearance(site) >= clearance_m) sites.emplace_back(site);
    }
  }
  return sites;
}

}  // namespace

TargetModel::TargetModel(const Map& map, const TargetSpec& spec, Options options)
    : map_(map),
      grid_from_world_(Inverse(map.world_from_grid())),
      motion_(spec.motion),
      radius_m_(spec.radius_m),
      max_speed_mps_(spec.max_speed_mps),
      noise_(spec.process_noise.value_or(DefaultNoise(spec))),
      learns_noise_(options.learned_noise && spec.motion == TargetMotion::kKnownControl) {
  int stride =
      static_cast<int>(std::ceil(std::sqrt(map.free_area_m2() / kMostSites) / map.resolution_m()));
  sites_ = SitesWithClearance(map, stride, radius_m_);
  if (sites_.empty()) sites_ = SitesWithClearance(map, stride, radius_m_ = 0);
  if (sites_.empty()) sites_ = SitesWithClearance(map, stride = 1, 0);
  sites_.shrink_to_fit();
  site_spacing_m_ = stride * map.resolution_m();
  if (motion_ == TargetMotion::kUnknownIntent) {
    walk_.emplace(map, radius_m_, max_speed_mps_,
                  WalkModel::Options{options.errands, options.learned_noise});
  }
}

TargetState TargetModel::Draw(Point position, double yaw_rad, Random& random) const {
  TargetState state{position, Direction(yaw_rad)};
  if (walk_) walk_->DrawIntent(state, random);
  if (learns_noise_) state.noise_level = random.Below(kNoiseShares.size());
  return state;
}

TargetState TargetModel::DrawAt(Point position, Random& random) const {
  return Draw(position, random.Uniform(-kPi, kPi), random);
}

TargetState TargetModel::DrawAnywhere(Random& random) const {
  const Point site = sites_[random.Below(static_cast<int>(sites_.size()))];
  const PackedPoint near =
      site + site_spacing_m_ * Point{random.Uniform(-0.5, 0.5), random.Uniform(-0.5, 0.5)};
  return DrawAt(map_.Clearance(near) >= radius_m_ ? near.Unpacked() : site, random);
}

TargetState TargetModel::DrawFrom(const PriorComponent& component, Random& random) const {
  constexpr int kPlainDraws = 24;
  double widening_m = 0;
  for (int draw = 0; draw < 4 * kPlainDraws; ++draw) {
    if (draw >= kPlainDraws) widening_m = std::max(map_.resolution_m(), 1.15 * widening_m);
    const PackedPoint position =
        grid_from_world_ *
        (component.mean.position() +
         Point{(std::sqrt(component.variance.x_m2) + widening_m) * random.Normal(),
               (std::sqrt(component.variance.y_m2) + widening_m) * random.Normal()});
    if (!map_.IsFree(position)) continue;
    const double yaw_rad = grid_from_world_.yaw + component.mean.yaw +
                           std::sqrt(component.variance.yaw_rad2) * random.Normal();
    return Draw(position, yaw_rad, random);
  }
  return DrawAnywhere(random);
}

TargetState TargetModel::DrawNear(Point position, Random& random) const {
  const Point world = map_.world_from_grid() * position;
  return DrawFrom({.mean = {world.x, world.y, random.Uniform(-kPi, kPi)}}, random);
}

void TargetModel::Diversify(TargetState& state, Random& random) const {
  if (walk_) {
    if (random.Chance(0.7)) state = DrawAt(state.position, random);
    return;
  }
  state.heading = Rotate(state.heading, FastDirection(0.15 * random.Normal()));
  if (learns_noise_) state.noise_level = random.Below(kNoiseShares.size());
}

void TargetModel::Mend(TargetState& state) const {
  if (!walk_ || state.errand >= walk_->errand_count()) state.errand = TargetState::kNoErrand;
  if (state.noise_level >= kNoiseShares.size()) state.noise_level = 0;
}

void TargetModel::Advance(std::span<TargetState> states, std::span<float> weights,
                          const ControlSchedule& schedule, double from_s, double to_s,
                          Random& random) const {
  const double step_s = to_s - from_s;
  if (walk_) walk_->Advance(states, step_s, random);
  if (motion_ == TargetMotion::kKnownControl) {
    const bool is_evidence = learns_noise_ && from_s <= schedule.known_until_s();
    FollowControls(states, weights, schedule.Displacement(from_s, to_s),
                   is_evidence ? std::pow(kBlockedWeight, std::min(step_s, 2.0)) : 1);
  }
  if (noise_.x_m2 + noise_.y_m2 + noise_.yaw_rad2 > 0) AddNoise(states, step_s, random);
}

void TargetModel::FollowControls(std::span<TargetState> states, std::span<float> weights,
                                 const Pose& step, double blocked_weight) const {
  const Point turn = Direction(step.yaw);
  for (size_t i = 0; i < states.size(); ++i) {
    TargetState& state = states[i];
    const Point from = state.position;
    const Point shift = Rotate(step.position(), state.heading);
    state.heading = Rotate(state.heading, turn);
    if (const PackedPoint to = from + shift; CanSlide(map_, radius_m_, from, to)) {
      state.position = to;
      continue;
    }
    weights[i] *= blocked_weight;
    for (const double swerve_rad : {0.7, -0.7, 1.3, -1.3}) {
      const Point swerve = FastDirection(swerve_rad);
      const PackedPoint to = from + swerve.x * Rotate(shift, swerve);
      if (!CanSlide(map_, radius_m_, from, to)) continue;
      state.position = to;
      break;
    }
  }
}

void TargetModel::AddNoise(std::span<TargetState> states, double step_s, Random& random) const {
  const Point stddev_m{std::sqrt(noise_.x_m2 * step_s), std::sqrt(noise_.y_m2 * step_s)};
  const Point world_x = Direction(grid_from_world_.yaw);
  const double stddev_rad = std::sqrt(noise_.yaw_rad2 * step_s);
  const double switch_chance = -std::expm1(-kNoiseSwitchRate * step_s);
  for (TargetState& state : states) {
    if (learns_noise_ && random.Chance(switch_chance)) {
      state.noise_level = random.Below(kNoiseShares.size());
    }
    const double share = learns_noise_ ? kNoiseShares[state.noise_level] : 1;
    const Point from = state.position;
    const PackedPoint to =
        from +
        share * Rotate({stddev_m.x * random.Normal(), stddev_m.y * random.Normal()}, world_x);
    if (CanSlide(map_, radius_m_, from, to)) state.position = to;
    const double turn_rad = share * stddev_rad * random.Normal();
    state.heading =
        Rotate(state.heading, stddev_rad < 0.3 ? FastDirection(turn_rad) : Direction(turn_rad));
  }
}

}  // namespace aspire
