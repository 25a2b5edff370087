#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Nearness to where teammates plan to be: touching one, and crowding one that would otherwise
// cover another way out.
class TeammateCritic final : public Critic {
 public:
  struct Options {
    double contact_weight = 3;  // At touching distance, and fading to nothing at `room` times that.
    double room = 1.6;
    double crowding_weight = 0.3;  // On the same spot.
  };

  explicit TeammateCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "teammate"; }
  bool AppliesTo(const FollowProblem& problem) const override;
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
