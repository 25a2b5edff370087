#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// The chance that no sensor has the target in view, over its futures. The edges of a view are soft:
// in range, in bearing, and where the line of sight nears an occluder. So the robot swings wide of
// a corner before the corner hides anything.
class ViewCritic final : public Critic {
 public:
  struct Options {
    double weight = 1;
    // The soft edges lie inside the view, and are this wide.
    double near_edge = 0.4;      // In contact distances.
    double far_edge = 0.2;       // As a share of the sensor's range.
    double bearing_edge = 0.45;  // As a share of half its field of view.
    // At 0, a line of sight that grazes an occluder is half a view. At 1 it is none.
    double grazing_doubt = 0.85;
    // The robot will see which future comes true, and turn. So after a time to react, the view is
    // taken to widen at this share of the top turn rate.
    double reaction_s = 0.4;
    double steering_share = 0.12;
    // Of a sensor that gives no bearing, where another does: it cannot aim the robot.
    double range_only_worth = 0.5;
  };

  // Of one sensor's view at the end of one step.
  struct Edges {
    Edges(const Options& options, const FollowProblem& problem, const SensorModel& sensor,
          int step);

    double near_m;
    double far_m;
    double widest_chord = 0;
    double chord = 0;
    double worth = 1;
  };

  explicit ViewCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "view"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
