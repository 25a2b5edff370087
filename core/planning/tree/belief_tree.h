#pragma once

#include <span>
#include <vector>

#include "core/planning/budget_meter.h"
#include "core/planning/tree/tree_problem.h"

namespace aspire {

// The adaptive particle filter tree: Algorithms 1 and 2 of the paper. It keeps its memory from one
// search to the next, so that an iteration allocates nothing once warm.
class BeliefTree {
 public:
  struct Result {
    // The root action of the best value, then the best sequence that was seen to follow it. Empty
    // if no action is possible. Lasts until the next search.
    std::span<const Action> plan;
    PlanningStats stats;
  };

  Result Search(TreeProblem& problem, const PlanState& root, std::span<const float> weights,
                BudgetMeter& meter, Random& random);

  // The poses along a plan from the latest search.
  std::vector<PathPoint> Trace(TreeProblem& problem, std::span<const Action> plan);

 private:
  static constexpr int kNone = -1;

  struct BeliefNode {
    PlanState state;
    int next_sibling = kNone;
    int first_action = kNone;  // Until the actions are listed.
    int action_count = 0;
    int tried = 0;
    int visits = 0;
  };

  struct ActionNode {
    Transition transition;
    double value = 0;
    int visits = 0;
    int first_child = kNone;
    int child_count = 0;
  };

  // The best sequence seen that starts with one root action.
  struct Sequence {
    double value = -kInfinity;
    std::vector<Action> actions;
  };

  double Simulate(int node);
  double Expand(int node, int action);
  double Rollout(PlanState state, std::span<float> weights);
  int SelectAction(int node);
  int SelectObservation(int action);
  int BestRootAction() const;
  std::span<float> WeightsOf(int node) {
    return std::span(weights_).subspan(node * particles_, particles_);
  }
  bool AtHorizon(const PlanState& state) const {
    return state.time_s >= settings_.horizon_s - 1e-6;
  }

  TreeProblem* problem_ = nullptr;
  Random* random_ = nullptr;
  TreeSettings settings_;
  size_t particles_ = 0;
  double best_return_ = 0;
  double worst_return_ = 0;
  std::vector<BeliefNode> beliefs_;
  std::vector<float> weights_;  // Those of each belief node in turn.
  std::vector<Action> actions_;
  std::vector<ActionNode> action_nodes_;  // One for each of actions_.
  std::vector<float> rollout_weights_;
  std::vector<Action> taken_;  // In this iteration.
  int taken_at_root_ = kNone;
  std::vector<Sequence> sequences_;
};

}  // namespace aspire
