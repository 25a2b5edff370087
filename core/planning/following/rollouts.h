// Candidate trajectories, a batch at a time, as one array a field.
#pragma once

#include <array>

#include "core/common/pose.h"

namespace aspire::following {

inline constexpr int kBatch = 64;  // A multiple of every vector's length.
inline constexpr int kMostSteps = 16;

// One number for each rollout of a batch.
struct alignas(64) PerRollout : std::array<float, kBatch> {};

template <typename Value>
using PerStep = std::array<Value, kMostSteps>;

// A velocity to hold through each step.
using Controls = PerStep<Velocity>;

// The velocity that lies a share of the way from one to another.
inline Velocity Blend(Velocity from, Velocity to, double share) {
  return {from.linear_mps + share * (to.linear_mps - from.linear_mps),
          from.angular_radps + share * (to.angular_radps - from.angular_radps),
          from.lateral_mps + share * (to.lateral_mps - from.lateral_mps)};
}

struct Horizon {
  int steps = 0;
  double step_s = 0;
  // From the middle of the command now running to the middle of the first step.
  double lead_s = 0;
  PerStep<float> weight{};  // Later steps count for less. They sum to 1.

  double end_of_s(int step) const { return (step + 1) * step_s; }
  double length_s() const { return steps * step_s; }
  // The time in which the velocity may change to that of a step.
  double change_s(int step) const { return step == 0 ? lead_s : step_s; }
};

struct Rollouts {
  // The velocity held through a step, and the pose at its end.
  struct Step {
    PerRollout linear_mps;
    PerRollout angular_radps;
    PerRollout lateral_mps;
    PerRollout x_m;
    PerRollout y_m;
    PerRollout cos_yaw;
    PerRollout sin_yaw;
  };

  Velocity velocity(int step, int i) const {
    return {steps[step].linear_mps[i], steps[step].angular_radps[i], steps[step].lateral_mps[i]};
  }
  Point position(int step, int i) const { return {steps[step].x_m[i], steps[step].y_m[i]}; }
  Pose pose(int step, int i) const {
    return {steps[step].x_m[i], steps[step].y_m[i],
            Heading({steps[step].cos_yaw[i], steps[step].sin_yaw[i]})};
  }

  PerStep<Step> steps;
};

}  // namespace aspire::following
