#pragma once

#include <array>
#include <span>

#include "core/target/motion_model.h"

namespace aspire {

// Brownian motion of a pose, which every motion model adds to its own.
class ProcessNoise {
 public:
  // The share of the stated standard deviation at each TargetState::noise_level.
  static constexpr std::array<double, 3> kShares = {1, 0.3, 0.07};

  // If `learned`, the variance, which is per second, is only an upper bound: hypotheses carry
  // different shares of it.
  ProcessNoise(const PoseVariance& variance, bool learned, Point world_x)
      : variance_(variance), learned_(learned), world_x_(world_x) {}

  bool learned() const { return learned_; }
  void DrawLevel(TargetState& state, Random& random) const {
    if (learned_) state.noise_level = random.Below(kShares.size());
  }
  void Add(const MotionStep& step, std::span<TargetState> states, Random& random) const;

 private:
  PoseVariance variance_;
  bool learned_;
  Point world_x_;
};

}  // namespace aspire
