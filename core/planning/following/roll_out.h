#pragma once

#include <array>
#include <utility>

#include "core/planning/following/follow_problem.h"
#include "core/planning/following/rollouts.h"

namespace aspire::following {

// How each rollout of a batch departs from the controls that it starts with.
struct Perturbations {
  // Noise is drawn at a few knots and is straight between them, so rollouts are smooth.
  static constexpr int kKnots = 5;
  enum Axis { kLinear, kAngular, kLateral, kAxes };

  // The knot before a step, and the share of the way to the next.
  static std::pair<int, double> KnotAt(int step, int steps);

  std::array<std::array<PerRollout, kKnots>, kAxes> noise;  // In the velocity's units.
  // From this step on, the rollout turns toward the target in place of its own turn rates.
  PerRollout faces_from;
};

// The time in which a rollout that faces the target means to come round to it.
double FacingTime(const FollowProblem& problem);
// Where it means to be looking by then, from the start of a step.
Point FacedPlace(const FollowProblem& problem, int step);

// Takes the velocities in `rollouts` as wanted, perturbs them, brings them within the base's
// limits, and drives them from the start.
void RollOut(const FollowProblem& problem, const Perturbations& perturbations, Rollouts& rollouts);
void RollOutPlainly(const FollowProblem& problem, const Perturbations& perturbations,
                    Rollouts& rollouts);

}  // namespace aspire::following
