#include "core/target/motion_model.h"

#include "core/common/fast_trig.h"
#include "core/target/known_control.h"
#include "core/target/pedestrian.h"
#include "core/target/random_walk.h"

namespace aspire {

void MotionModel::Diversify(const Terrain& /*terrain*/, TargetState& state, Random& random) const {
  constexpr double kHeadingSpreadRad = 0.15;  // Enough to explore, too little to lose the course.
  state.heading = Rotate(state.heading, FastDirection(kHeadingSpreadRad * random.Normal()));
}

std::unique_ptr<const MotionModel> MakeMotionModel(const TargetSpec& spec, bool learned_noise,
                                                   Point world_x) {
  const auto noise = [&](const PoseVariance& usual, bool learned) {
    return ProcessNoise(spec.process_noise.value_or(usual), learned, world_x);
  };
  switch (spec.motion) {
    case TargetMotion::kKnownControl:
      return std::make_unique<KnownControl>(noise({0.01, 0.01, 0.01}, learned_noise));
    case TargetMotion::kRandomWalk: {
      // After a second, the top speed is two standard deviations.
      const double variance_m2 = Square(spec.max_speed_mps) / 4;
      return std::make_unique<RandomWalk>(noise({variance_m2, variance_m2, 0}, false));
    }
    case TargetMotion::kUnknownIntent:
      break;
  }
  return std::make_unique<Pedestrian>(spec.max_speed_mps, noise({}, false),
                                      PedestrianOptions{.learns_steadiness = learned_noise});
}

}  // namespace aspire
