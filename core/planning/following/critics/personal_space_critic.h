#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Being in a bystander's personal space, and most of all driving at them there. The cost is finite,
// so in a crowd that leaves no room the robot edges on, and does not freeze.
class PersonalSpaceCritic final : public Critic {
 public:
  struct Options {
    // Both rise from nothing at the edge of the space, and have these values `depth_m` inside it,
    // or at touching distance if that is nearer. So a wide space is kept as firmly as a narrow one.
    double weight = 1.5;
    double closing_weight = 16;  // For closing at the robot's top speed.
    double depth_m = 0.3;
  };

  // How far beyond touching distance the cost reaches.
  static double Room(const FollowProblem& problem, const BystanderWalk& walk, int step);
  // How far inside that it has its weights.
  static double Depth(const Options& options, const FollowProblem& problem,
                      const BystanderWalk& walk, int step);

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
