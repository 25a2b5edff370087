#pragma once

#include "core/information/estimator.h"
#include "core/planning/planner.h"
#include "core/planning/tree/tree_problem.h"
#include "core/planning/tree/warm_start.h"
#include "core/sensing/field_of_view.h"

namespace aspire {

// The tree's problem while the target is near and its place is known. Actions are arcs, and steps
// of a following controller, which is also the rollout policy. The tree does not branch on
// observations. Its weights hold the part of each future that has not lately been sighted; the rest
// is scored in a view widened by how far the robot could have turned to follow it.
//
// Mutual information does not mind the edge of the view or the target's way. The reward adds the
// chance of a view with margin, and subtracts for the wrong distance and for jerks.
class TrackingParts final : public TreeProblem {
 public:
  // Builds the call's forecast. The router must be reset, and the arguments must outlive this.
  TrackingParts(const PlanningCall& call, const WarmStart& warm_start,
                InformationEstimator& estimator);

  static double StepTime(const RobotSpec& spec);
  // The velocity that an action holds over its first step.
  Velocity FirstVelocity(const Action& action, const PlanState& state) const;

  TreeSettings settings() const override;
  void ListActions(const PlanState& state, std::span<const float> weights,
                   std::vector<Action>& actions) override;
  Transition Act(const Action& action, PlanState& state, std::span<float> weights,
                 std::vector<PathPoint>* path) override;
  void Observe(const PlanState& /*state*/, std::span<float> /*weights*/) override {}
  std::optional<Action> RolloutAction(const PlanState& state,
                                      std::span<const float> weights) override;
  double LeafValue(const PlanState& /*state*/, std::span<const float> /*weights*/) override {
    return 0;
  }

 private:
  Point TargetAt(double time_s) const;
  // A chase makes for where the target will be, and comes closer. It gets round a corner in time.
  Velocity Follow(const PlanState& state, bool chases) const;
  Point Waypoint(Point here, Point target) const;
  double TurnRateToFace(const PlanState& state, double linear_mps, Point target) const;
  // Within the robot's limits, and slowed until it is clear.
  Velocity Feasible(const PlanState& state, Velocity wanted) const;
  double ViewReward(const PlanState& state, std::span<float> unsighted) const;
  double DistanceCost(const PlanState& state) const;

  const PlanningCall& call_;
  const WarmStart& warm_start_;
  InformationEstimator& estimator_;

  double step_s_;
  double horizon_s_;
  double standoff_m_;
  double step_discount_;
  double sighting_chance_;  // In one step. Below the stated chance, since misses come in bursts.
};

}  // namespace aspire
