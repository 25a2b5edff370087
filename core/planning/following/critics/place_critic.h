#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// How far round the target the robot is from the place that the user chose.
class PlaceCritic final : public Critic {
 public:
  struct Options {
    double weight = 1;  // For a chord of 1, which is 60 degrees.
  };

  explicit PlaceCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "place"; }
  bool AppliesTo(const FollowProblem& problem) const override;
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
