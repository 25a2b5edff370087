#include "core/target/target_model.h"

#include <algorithm>
#include <cmath>

#include "core/target/process_noise.h"

namespace aspire {

TargetModel::TargetModel(const TargetLayers& layers, const TargetSpec& spec, Options options,
                         const TargetModel* earlier)
    : terrain_(layers, spec.radius_m,
               options.destinations && spec.motion == TargetMotion::kUnknownIntent,
               earlier == nullptr ? nullptr : &earlier->terrain_),
      grid_from_world_(Inverse(map().world_from_grid())),
      kind_(spec.motion),
      max_speed_mps_(spec.max_speed_mps),
      shows_in_scans_(spec.shows_in_scans),
      motion_(MakeMotionModel(spec, options.learned_noise, Direction(grid_from_world_.yaw))) {}

TargetState TargetModel::DrawAt(Point position, Point heading, Random& random) const {
  TargetState state{position, heading};
  motion_->DrawHidden(terrain_, state, random);
  return state;
}

TargetState TargetModel::DrawAt(Point position, Random& random) const {
  return DrawAt(position, Direction(random.Uniform(-kPi, kPi)), random);
}

TargetState TargetModel::DrawAnywhere(Random& random) const {
  TargetState state = DrawAt(terrain_.DrawPlace(random), random);
  // Walkers gather in corridors. A laser clears those so fast that the search would stay there,
  // though someone who has not been seen is as likely to be sitting in a room.
  constexpr double kRestingShare = 0.5;
  if (shows_in_scans_ && terrain_.destination_count() > 0 && random.Chance(kRestingShare))
    state.gait = Gait::kResting;
  return state;
}

TargetState TargetModel::DrawFrom(const PriorComponent& component, Random& random) const {
  // After the plain draws, the spread grows to some 20,000 cells.
  constexpr int kPlainDraws = 24;
  constexpr int kMostDraws = 96;
  constexpr double kWidening = 1.15;
  double widening_m = 0;
  for (int draw = 0; draw < kMostDraws; ++draw) {
    if (draw >= kPlainDraws) widening_m = std::max(map().resolution_m(), kWidening * widening_m);
    const PackedPoint position =
        grid_from_world_ *
        (component.mean.position() +
         Point{(std::sqrt(component.variance.x_m2) + widening_m) * random.Normal(),
               (std::sqrt(component.variance.y_m2) + widening_m) * random.Normal()});
    if (!map().IsFree(position)) continue;
    const double yaw_rad = grid_from_world_.yaw + component.mean.yaw +
                           std::sqrt(component.variance.yaw_rad2) * random.Normal();
    return DrawAt(position, Direction(yaw_rad), random);
  }
  return DrawAnywhere(random);
}

TargetState TargetModel::DrawNear(Point position, Random& random) const {
  const Point world = map().world_from_grid() * position;
  return DrawFrom({.mean = {world.x, world.y, random.Uniform(-kPi, kPi)}}, random);
}

void TargetModel::Mend(TargetState& state) const {
  if (state.destination < 0 || state.destination >= terrain_.destination_count())
    state.destination = TargetState::kNoDestination;
  if (state.noise_level >= ProcessNoise::kShares.size()) state.noise_level = 0;
}

}  // namespace aspire
