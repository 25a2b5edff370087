#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// How far the robot is from the distance that it should keep. Too far is judged by route where that
// is longer, so a target just behind a wall still draws the robot round it.
class DistanceCritic final : public Critic {
 public:
  struct Options {
    // For an error as large as the distance itself.
    double far_weight = 0.65;
    double near_weight = 0.3;
    // In its place where range is not measured, lest the robot dash in for parallax.
    double unranged_near_weight = 5;
    // Errors up to this share are free, so that the robot rests when the target does.
    double tolerance = 0.1;
    // A distance that the user gave is kept this much more firmly than our own choice.
    double given_factor = 8;

    double NearWeight(const FollowProblem& problem) const {
      return problem.aimed->measures_range() ? near_weight : unranged_near_weight;
    }
  };

  explicit DistanceCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "distance"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
