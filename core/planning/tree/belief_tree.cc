#include "core/planning/tree/belief_tree.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// These bound a worker's memory, whatever the budget.
constexpr size_t kMostTreeWeights = 8 << 20;
constexpr size_t kMostTreeActions = 200000;
constexpr size_t kUsualPlanLength = 64;
// With exact returns a node tries 3 * sqrt(visits) of its actions, so that the tree also deepens.
constexpr int kSquaredActionsPerVisit = 9;

}  // namespace

BeliefTree::Result BeliefTree::Search(TreeProblem& problem, const PlanState& root,
                                      std::span<const float> weights, BudgetMeter& meter,
                                      Random& random) {
  problem_ = &problem;
  random_ = &random;
  settings_ = problem.settings();
  particles_ = weights.size();
  beliefs_.assign(1, {root});
  weights_.assign(weights.begin(), weights.end());
  actions_.clear();
  action_nodes_.clear();
  best_return_ = -kInfinity;
  worst_return_ = kInfinity;
  for (Sequence& sequence : sequences_) sequence.value = -kInfinity;

  // There is one iteration even if another planner has spent the budget.
  while (weights_.size() < kMostTreeWeights && actions_.size() < kMostTreeActions &&
         (meter.Grant() || beliefs_[0].visits == 0)) {
    taken_.clear();
    const double value = Simulate(0);
    if (taken_.empty()) return {{}, meter.Stats(1, 0)};
    best_return_ = std::max(best_return_, value);
    worst_return_ = std::min(worst_return_, value);
    while (std::ssize(sequences_) < beliefs_[0].action_count)
      sequences_.emplace_back().actions.reserve(kUsualPlanLength);
    Sequence& sequence = sequences_[taken_at_root_];
    if (value > sequence.value) {
      sequence.value = value;
      sequence.actions = taken_;
    }
  }
  const int best = BestRootAction();
  return {sequences_[best].actions,
          meter.Stats(static_cast<int>(beliefs_.size()), action_nodes_[best].value)};
}

double BeliefTree::Simulate(int node) {
  const int action = node != 0 && AtHorizon(beliefs_[node].state) ? kNone : SelectAction(node);
  if (action == kNone) return problem_->LeafValue(beliefs_[node].state, WeightsOf(node));
  if (node == 0) taken_at_root_ = action;
  taken_.push_back(actions_[action]);

  const bool widens =
      action_nodes_[action].child_count <=
      settings_.widening * std::pow(action_nodes_[action].visits, settings_.widening_power);
  const double future = widens ? Expand(node, action) : Simulate(SelectObservation(action));

  ActionNode& chosen = action_nodes_[action];
  const double value = chosen.transition.reward + chosen.transition.discount * future;
  ++beliefs_[node].visits;
  ++chosen.visits;
  if (settings_.returns_are_exact && chosen.visits > 1) {
    chosen.value = std::max(chosen.value, value);
  } else {
    chosen.value += (value - chosen.value) / chosen.visits;
  }
  return value;
}

double BeliefTree::Expand(int node, int action) {
  const int child = static_cast<int>(beliefs_.size());
  ActionNode& parent = action_nodes_[action];
  beliefs_.push_back({beliefs_[node].state, parent.first_child});
  parent.first_child = child;
  ++parent.child_count;
  weights_.resize(weights_.size() + particles_);
  const std::span<float> weights = WeightsOf(child);
  std::ranges::copy(WeightsOf(node), weights.begin());

  PlanState& state = beliefs_[child].state;
  parent.transition = problem_->Act(actions_[action], state, weights, nullptr);
  problem_->Observe(state, weights);
  rollout_weights_.assign(weights.begin(), weights.end());
  return Rollout(state, rollout_weights_);
}

double BeliefTree::Rollout(PlanState state, std::span<float> weights) {
  double value = 0;
  double discount = 1;
  while (!AtHorizon(state)) {
    const std::optional<Action> action = problem_->RolloutAction(state, weights);
    if (!action) break;
    taken_.push_back(*action);
    const Transition transition = problem_->Act(*action, state, weights, nullptr);
    value += discount * transition.reward;
    if (transition.reward > settings_.rollout_stop) return value;
    discount *= transition.discount;
  }
  return value + discount * problem_->LeafValue(state, weights);
}

int BeliefTree::SelectAction(int node) {
  BeliefNode& belief = beliefs_[node];
  if (belief.first_action == kNone) {
    belief.first_action = static_cast<int>(actions_.size());
    problem_->ListActions(belief.state, WeightsOf(node), actions_);
    belief.action_count = static_cast<int>(actions_.size()) - belief.first_action;
    action_nodes_.resize(actions_.size());
  }
  const bool gradual = settings_.returns_are_exact && node != 0;
  if (belief.tried < belief.action_count &&
      (!gradual || Square(belief.tried) <= kSquaredActionsPerVisit * belief.visits)) {
    return belief.first_action + belief.tried++;
  }
  const double scale = settings_.returns_are_exact
                           ? std::min(best_return_ - worst_return_, std::abs(best_return_)) + 1e-12
                           : 1;
  const double bonus = settings_.exploration * scale * std::sqrt(std::log(belief.visits));
  int best = kNone;
  double best_bound = -kInfinity;
  for (int action = belief.first_action; action < belief.first_action + belief.tried; ++action) {
    const double bound =
        action_nodes_[action].value + bonus / std::sqrt(action_nodes_[action].visits);
    if (bound > best_bound) {
      best_bound = bound;
      best = action;
    }
  }
  return best;
}

int BeliefTree::SelectObservation(int action) {
  int child = action_nodes_[action].first_child;
  for (int skip = random_->Below(action_nodes_[action].child_count); skip > 0; --skip) {
    child = beliefs_[child].next_sibling;
  }
  return child;
}

int BeliefTree::BestRootAction() const {
  int best = 0;
  double best_value = -kInfinity;
  for (int action = 0; action < beliefs_[0].tried; ++action) {
    double value = action_nodes_[action].value;
    if (actions_[action].warm_step != Action::kFresh)
      value += settings_.hysteresis * std::abs(value);
    if (value > best_value) {
      best_value = value;
      best = action;
    }
  }
  return best;
}

std::vector<PathPoint> BeliefTree::Trace(TreeProblem& problem, std::span<const Action> plan) {
  PlanState state = beliefs_[0].state;
  std::vector<PathPoint> path{{0, state.pose}};
  rollout_weights_.assign(weights_.begin(), weights_.begin() + particles_);
  for (const Action& action : plan) problem.Act(action, state, rollout_weights_, &path);
  return path;
}

}  // namespace aspire
