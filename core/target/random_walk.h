#pragma once

#include "core/target/motion_model.h"
#include "core/target/process_noise.h"

namespace aspire {

// A target with no course: it only diffuses.
class RandomWalk final : public MotionModel {
 public:
  explicit RandomWalk(const ProcessNoise& noise) : noise_(noise) {}

  void Advance(const MotionStep& step, std::span<TargetState> states, std::span<float> /*weights*/,
               Random& random) const override {
    noise_.Add(step, states, random);
  }

 private:
  ProcessNoise noise_;
};

}  // namespace aspire
