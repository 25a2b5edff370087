#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// How far the aimed sensor points away from the target's mean. It centres the target, and it turns
// the robot back once the target is well out of view, where the view's cost is flat.
class HeadingCritic final : public Critic {
 public:
  struct Options {
    double weight = 0.06;  // For a chord of 1, which is 60 degrees.
  };

  explicit HeadingCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "heading"; }
  bool AppliesTo(const FollowProblem& problem) const override;
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
