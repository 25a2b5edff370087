#pragma once

#include <algorithm>
#include <chrono>

#include "core/common/pose.h"
#include "core/planning/decision.h"
#include "core/planning/options.h"

namespace aspire {

// Counts iterations against a Budget, which must outlive it.
class BudgetMeter {
 public:
  explicit BudgetMeter(const Budget& budget) : budget_(budget), last_(Clock::now()) {
    if (budget.deadline)
      allowance_s_ = std::chrono::duration<double>(*budget.deadline - last_).count();
    if (budget.max_iterations) {
      allowance_s_ = std::min(allowance_s_, *budget.max_iterations * kNominalIterationS);
    }
  }

  // Roughly how much work the budget allows, for sizing what is prepared before iterating.
  double allowance_s() const { return allowance_s_; }

  // Whether to start another iteration, which is then counted. The first is always granted.
  bool Grant() {
    const Clock::time_point now = Clock::now();
    // An iteration is refused if one as long as the last would overrun.
    const Clock::time_point finish = now + (now - last_);
    last_ = now;
    if (iterations_ > 0) {
      if (budget_.max_iterations && iterations_ >= *budget_.max_iterations)
        return End(PlanningEnd::kIterations);
      if (budget_.deadline && finish > *budget_.deadline) return End(PlanningEnd::kTime);
      if (budget_.cancelled && budget_.cancelled()) return End(PlanningEnd::kCancelled);
    }
    ++iterations_;
    return true;
  }

  // Without one, a plan must not depend on the clock or on what other threads have done.
  bool has_deadline() const { return budget_.deadline.has_value(); }
  bool IsOverdue() const { return budget_.deadline && Clock::now() > *budget_.deadline; }

  PlanningStats Stats(int tree_nodes, double value) const {
    return {iterations_, tree_nodes, value, end_};
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kNominalIterationS = 40e-6;

  bool End(PlanningEnd end) {
    end_ = end;
    return false;
  }

  const Budget& budget_;
  Clock::time_point last_;
  double allowance_s_ = kInfinity;
  int iterations_ = 0;
  PlanningEnd end_ = PlanningEnd::kComplete;
};

}  // namespace aspire
