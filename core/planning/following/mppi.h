#pragma once

#include <optional>
#include <span>

#include "core/common/random.h"
#include "core/planning/budget_meter.h"
#include "core/planning/following/critics/critic.h"
#include "core/planning/following/guesses.h"
#include "core/planning/following/roll_out.h"

namespace aspire::following {

// Model predictive path integral control, made anytime. An iteration rolls out one batch, scores
// it, and averages it with weights exp(-cost / temperature).
//
// An average of two ways round a pillar hits the pillar. So each half of a batch samples about its
// own plan: the incumbent, or a challenger that starts afresh every few iterations. And an average
// is only a candidate: the result is the cheapest rollout that was scored.
class Mppi {
 public:
  static constexpr int kMostCritics = 12;

  struct Plan {
    double cost = kInfinity;
    Controls controls{};
    std::array<double, kMostCritics> terms{};  // By critic.
  };

  // Allocates nothing. The result lasts until the next call.
  const Plan& Optimise(const FollowProblem& problem, std::span<const Critic* const> critics,
                       const std::optional<Controls>& warm_start, BudgetMeter& meter,
                       Random& random);

  // The last batch.
  const Rollouts& rollouts() const { return rollouts_; }
  const PerRollout& costs() const { return costs_; }

 private:
  static constexpr int kGroup = 8;  // Rollouts about one guess. The first has no noise.
  static constexpr int kHalf = kBatch / 2;

  struct Search {
    Plan best;
    Controls average{};
  };

  void Draw(int group, const Guess& guess, double spread);
  void DrawAbout(const Search& search, int half, double spread);
  void DrawAfresh(int half, bool is_first);
  void Score(std::span<const Critic* const> critics);
  void Update(Search& search, int half, bool averages) const;

  const FollowProblem* problem_ = nullptr;
  Random* random_ = nullptr;
  Search incumbent_;
  Search challenger_;
  Perturbations perturbations_;
  Rollouts rollouts_;
  std::array<PerRollout, kMostCritics> terms_{};
  PerRollout costs_;
};

}  // namespace aspire::following
