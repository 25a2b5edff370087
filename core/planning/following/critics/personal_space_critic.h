#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Being in a bystander's personal space, and most of all driving at them there. The cost is finite,
// so in a crowd that leaves no room the robot edges on, and does not freeze.
class PersonalSpaceCritic final : public Critic {
 public:
  struct Options {
    // Both at touching distance, and fading to nothing at the edge of the space.
    double weight = 1.5;
    double closing_weight = 16;  // For closing at the robot's top speed.
  };

  // How far beyond touching distance the cost reaches.
  static double Room(const FollowProblem& problem, const BystanderWalk& walk, int step);

  explicit PersonalSpaceCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "personal_space"; }
  bool AppliesTo(const FollowProblem& problem) const override;
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
