#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Changes of velocity, and any motion at all while the target stands.
class SmoothnessCritic final : public Critic {
 public:
  struct Options {
    // A change is counted in top speeds a horizon. Its size keeps a steady speed steady, and its
    // square spreads a change out.
    double speed_change_weight = 0.02;
    double speed_change_squared_weight = 0.0015;
    double turn_change_weight = 0.013;
    double turn_change_squared_weight = 0.002;
    // The first change is the one that is felt, and that noise in the belief would make at random.
    double first_change_factor = 1.5;
    double restless_weight = 0.1;  // For top speed while the target surely stands.
  };

  explicit SmoothnessCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "smoothness"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
