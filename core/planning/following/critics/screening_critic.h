#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// The chance that a bystander stands in the line of sight to the target. It makes the robot look
// round someone, close up before they cross, or overtake them.
class ScreeningCritic final : public Critic {
 public:
  struct Options {
    double weight = 1;  // As much as any other loss of view.
    // The chance falls from 1 to 0 over this many of the bystander's doubts, and of their radii.
    double edge_doubts = 1;
    double edge_radii = 1;
  };

  // The distance from the line of sight at which a bystander ceases to matter.
  static double Reach(const Options& options, const FollowProblem& problem,
                      const BystanderWalk& walk, int step);

  explicit ScreeningCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "screening"; }
  bool AppliesTo(const FollowProblem& problem) const override;
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
