#pragma once

#include "core/planning/following/follow_problem.h"
#include "core/planning/following/rollouts.h"

namespace aspire::following {

// One cost of a trajectory. The unit is a target lost for the whole horizon.
class Critic {
 public:
  virtual ~Critic() = default;

  // As a step's statistics give it.
  virtual const char* name() const = 0;
  // One that does not apply is neither scored nor reported.
  virtual bool AppliesTo(const FollowProblem& /*problem*/) const { return true; }

  // Writes the cost of every rollout, by vector code.
  virtual void Score(const FollowProblem& problem, const Rollouts& rollouts,
                     PerRollout& costs) const = 0;
  // The definition, which Score must match.
  virtual double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                              int i) const = 0;
};

}  // namespace aspire::following
