#pragma once

#include "core/planning/planner.h"
#include "core/planning/search/sweep.h"
#include "core/planning/tree/tree_problem.h"
#include "core/planning/tree/warm_start.h"

namespace aspire {

// The tree's problem while the target's place is in doubt. Actions are short arcs, and trips along
// the roadmap to look at a goal. A sighting ends the search, so the only observation that the tree
// branches on is a miss, and weights keep the chance of getting that far.
//
// Search particles lie much further apart than the sensor's noise, so a sighting names its
// particle. The mutual information of a view is then, to first order, its chance of a sighting
// times 1 + log(particles), and no estimator is needed.
class SearchProblem final : public TreeProblem {
 public:
  // Builds the call's forecast. Its router and aiming must be reset, and the arguments must outlive
  // this.
  SearchProblem(const PlanningCall& call, const WarmStart& warm_start);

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
  const RouteTree* RoutesFrom(const PlanState& state) const;
  std::optional<Action> Replayed(const PlanState& state) const;
  bool IsClear(const PlanState& state, const Action& arc) const;
  void AddArcs(const PlanState& state, std::vector<Action>& actions) const;

  const PlanningCall& call_;
  const WarmStart& warm_start_;
  double step_s_;
  SweepModel model_;
};

}  // namespace aspire
