#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/planning/tree/tree_problem.h"

namespace aspire {

// The previous plan, kept so that the next search starts from it. Plans then improve from step to
// step, and the robot does not dither between options of nearly equal worth.
class WarmStart {
 public:
  void Clear() {
    actions_.clear();
    phase_s_ = 0;
  }

  void Store(std::span<const Action> plan) {
    if (plan.empty() || plan.front().warm_step == Action::kFresh) phase_s_ = 0;
    actions_.assign(plan.begin(), plan.end());
  }

  // Drops what has been driven. Timed actions last whole steps, so they shorten a step at a time.
  void Elapse(double elapsed_s, double step_s) {
    for (phase_s_ += elapsed_s; phase_s_ > kStepDoneShare * step_s; phase_s_ -= step_s) {
      if (actions_.empty() || actions_.front().duration_s == 0) {
        phase_s_ = 0;
        return;
      }
      actions_.front().duration_s -= step_s;
      if (actions_.front().duration_s < step_s / 2) DropFirst();
    }
  }

  void Reframe(const Pose& new_from_old) {
    for (Action& action : actions_) {
      if (action.look_at) action.look_at = new_from_old * *action.look_at;
    }
  }

  void DropFirst() { actions_.erase(actions_.begin()); }

  std::optional<Action> At(int step) const {
    if (step < 0 || step >= std::ssize(actions_)) return std::nullopt;
    Action action = actions_[step];
    action.warm_step = step;
    return action;
  }

  // Where the previous plan stands after an action.
  static int StepAfter(const Action& action) {
    return action.warm_step == Action::kFresh ? Action::kFresh : action.warm_step + 1;
  }

 private:
  // Control periods seldom add up to exactly a step.
  static constexpr double kStepDoneShare = 0.9;

  std::vector<Action> actions_;
  double phase_s_ = 0;
};

}  // namespace aspire
