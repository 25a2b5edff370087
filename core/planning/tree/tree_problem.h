#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/common/pose.h"
#include "core/common/random.h"
#include "core/planning/decision.h"

namespace aspire {

// A motion primitive: an arc, or a trip to look at a place.
struct Action {
  static constexpr int kFresh = -1;

  Velocity velocity;
  double duration_s = 0;
  std::optional<Point> look_at;  // If set, the two above are unused.
  int warm_step = kFresh;        // Its place in the previous plan, if it replays that.
};

// The robot's part of a belief state. The target's part is a weight for each forecast particle.
struct PlanState {
  Pose pose;
  Velocity velocity;
  double time_s = 0;
  int depth = 0;
  int warm_step = 0;  // The next step of the previous plan, while that is being replayed.
  std::optional<Point> looked_at;  // By the last action.
};

struct Transition {
  double reward = 0;
  double discount = 1;
};

struct TreeSettings {
  double horizon_s = 0;
  double exploration = 0;  // UCB's constant.
  // An action node has at most widening * visits ^ widening_power + 1 observations below it.
  double widening = 0;
  double widening_power = 0;
  // A rollout ends at the first reward above this (the paper's delta_r).
  double rollout_stop = kInfinity;
  // For a problem with one observation an action, where a return is exact and not a sample. Nodes
  // keep their best return instead of the mean, exploration is relative to the best return so far,
  // and nodes below the root take on their actions gradually, in the order listed.
  bool returns_are_exact = false;
  // The share of its return by which an action that replays the previous plan is favoured.
  double hysteresis = 0;
};

// What makes one tree search differ from another.
class TreeProblem {
 public:
  virtual ~TreeProblem() = default;

  virtual TreeSettings settings() const = 0;
  // Appends the collision-free actions, most promising first.
  virtual void ListActions(const PlanState& state, std::span<const float> weights,
                           std::vector<Action>& actions) = 0;
  // Moves the robot on. An action that spans several frames also updates the weights between them.
  // The poses of its frames are appended to `path`, if given.
  virtual Transition Act(const Action& action, PlanState& state, std::span<float> weights,
                         std::vector<PathPoint>* path) = 0;
  // Draws an observation at the state, and updates the weights by it.
  virtual void Observe(const PlanState& state, std::span<float> weights) = 0;
  // The default policy. Nothing ends the rollout.
  virtual std::optional<Action> RolloutAction(const PlanState& state,
                                              std::span<const float> weights) = 0;
  // What is still to be had at the horizon.
  virtual double LeafValue(const PlanState& state, std::span<const float> weights) = 0;
};

}  // namespace aspire
