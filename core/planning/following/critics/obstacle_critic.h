#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Nearness to walls, keep-out zones and reported obstacles. A rollout that touches one costs more
// than any lost view, from there to its end.
class ObstacleCritic final : public Critic {
 public:
  struct Options {
    double collision_weight = 6;
    // It rises over this depth, so that a near miss shows which way to go.
    double depth_radii = 0.4;
    // At no gap. The gap that is wanted grows with speed, as the safety check's sweep does.
    double margin_weight = 0.17;
    double margin_radii = 0.2;  // At rest.
    double margin_s = 0.15;     // Of travel, besides.
  };

  static constexpr int kBrakingChecks = 3;

  static int ChecksAStep(const FollowProblem& problem);
  // A robot that is already too near something may move, as long as it gets no nearer.
  static double LeastClearance(const FollowProblem& problem);

  explicit ObstacleCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "obstacle"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
