#pragma once

#include "core/planning/following/critics/critic.h"

namespace aspire::following {

// Minus the mutual information between the target's position and the measurements taken on the way.
// While the target is tracked its belief is nearly Gaussian, so a Kalman filter's covariance along
// each rollout gives that in closed form. A sensor that lacks a coordinate learns it only from
// parallax, and this is the critic that moves the robot to get some.
class InformationCritic final : public Critic {
 public:
  struct Options {
    double weight_per_nat = 0.03;
    // Where the sensors lack range or bearing, the estimate depends on it.
    double parallax_weight_per_nat = 0.9;
    // How much the target's velocity wanders in a second, as a share of its top speed.
    double velocity_drift = 0.3;
    // Its speed wanders more than its course does: by this share of itself, besides. So the robot
    // learns to keep off the target's own line, from where a stop would not show in the bearing.
    double speed_drift = 0.5;
    // Particles grow too sure of a coordinate that is never measured. So the plan adds this much
    // doubt to it, as a share of the distance to the target and of the target's top speed.
    double unmeasured_position = 0.3;
    double unmeasured_velocity = 0.2;
  };

  // The Kalman filter's terms for one step.
  struct Model {
    // Detections fade from this share of the way to the view's edge.
    static constexpr double kFullViewShare = 0.7;

    struct Gauge {
      Point axis;
      double least_cosine = 0;
      double per_cosine = 0;
      // The inverse variances of a step's detections together. Zero for what is not measured.
      double per_m2 = 0;
      double per_rad2 = 0;
    };

    Model(const Options& options, const FollowProblem& problem);

    double velocity_m2ps2;
    double position_m2;
    Point speed_change_mps;  // One standard deviation.
    double nearest_m;        // Coming nearer than the distance to keep earns nothing.
    double weight_per_nat = 0;
    std::array<double, 16> covariance;  // As the command starts; see TargetFutures.
    std::array<Gauge, FollowProblem::kMostSensors> gauges;
  };

  explicit InformationCritic(const Options& options) : options_(options) {}

  const char* name() const override { return "information"; }
  void Score(const FollowProblem& problem, const Rollouts& rollouts,
             PerRollout& costs) const override;
  double ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts, int i) const override;

 private:
  Options options_;
};

}  // namespace aspire::following
