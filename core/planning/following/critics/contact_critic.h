#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Being in the target's way, over its futures, and most of all driving at it from close by. It is
// what makes the robot give room to a target that turns back.
class ContactCritic final : public Critic {
 public:
  struct Options {
    // Both at touching distance, and fading to nothing at `room` times that.
    double weight = 0.35;
    double closing_weight = 10;  // For closing at the robot's top speed.
    double room = 2;
  };

  explicit ContactCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "contact"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
