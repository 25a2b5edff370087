#pragma once

#include "core/planning/planner.h"
#include "core/planning/tree/tree_problem.h"
#include "core/planning/tree/warm_start.h"
#include "core/sensing/field_of_view.h"

namespace aspire {

// The tree's problem while the target's place is in doubt. Actions are short arcs, and trips along
// the roadmap to look at a goal. A sighting ends the search, so the only observation that the tree
// branches on is an empty frame, and weights keep the chance of getting that far.
//
// Search particles lie much further apart than the sensor's noise, so a sighting names its
// particle. The mutual information of a view is then, to first order, its chance of a sighting
// times 1 + log(particles), and no estimator is needed.
class SearchProblem final : public TreeProblem {
 public:
  // Builds the call's forecast. The router must be reset, and the arguments must outlive this.
  SearchProblem(const PlanningCall& call, const WarmStart& warm_start);

  static double StepTime(const RobotSpec& spec);
  // Whether a robot at this pose has done with looking at the goal.
  static bool Sees(const RobotContext& robot, const Pose& pose, Point goal);
  // Whether it need only turn to do so.
  static bool IsNearEnough(const RobotContext& robot, Point position, Point goal);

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
  // The frames of one action.
  struct Sweep {
    PlanState& state;
    std::span<float> weights;
    std::vector<PathPoint>* path;
    double start_s;
    double reward = 0;
  };

  const RouteTree* RoutesFrom(const PlanState& state) const;
  std::optional<Action> Replayed(const PlanState& state) const;
  bool IsClear(const PlanState& state, const Action& arc) const;
  void AddArcs(const PlanState& state, std::vector<Action>& actions) const;
  void Travel(Point goal, Sweep& sweep);
  void SkipToEnd(std::span<const Point> waypoints, Sweep& sweep);
  void TakeFrame(double after_s, Sweep& sweep);

  const PlanningCall& call_;
  const WarmStart& warm_start_;
  FieldOfView view_;
  double step_s_;
  double horizon_s_;
  double patience_s_;  // The discount's time constant.
  double sighting_nats_;
  float sighting_chance_;  // In one step, with the target in view.
};

}  // namespace aspire
