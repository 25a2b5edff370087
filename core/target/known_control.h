#pragma once

#include "core/target/motion_model.h"
#include "core/target/process_noise.h"

namespace aspire {

// A target whose velocities are reported, as in the paper. It slides along walls that they would
// drive it into, and with learned noise such a hypothesis also loses weight.
class KnownControl final : public MotionModel {
 public:
  explicit KnownControl(const ProcessNoise& noise) : noise_(noise) {}

  void DrawHidden(const Terrain& terrain, TargetState& state, Random& random) const override;
  void Diversify(const Terrain& terrain, TargetState& state, Random& random) const override;
  void Advance(const MotionStep& step, std::span<TargetState> states, std::span<float> weights,
               Random& random) const override;

 private:
  ProcessNoise noise_;
};

}  // namespace aspire
