#pragma once

#include <algorithm>
#include <cmath>

#include "core/common/pose.h"
#include "core/estimation/filter_options.h"

namespace aspire {

// The odds that no particle is right, as after a wrong prior or a false track. They are one more
// hypothesis, "anywhere", which Bayes' rule weighs against the particles.
class RecoveryOdds {
 public:
  explicit RecoveryOdds(const RecoveryOptions& options)
      : options_(options), odds_(options.unseen_odds) {}

  double odds() const { return odds_; }
  void set_odds(double odds) { odds_ = odds; }
  void Reset() { odds_ = options_.unseen_odds; }

  // Time that was not simulated counts as chances to have crossed the map.
  void Elapse(double gap_s, double crossings) {
    constexpr double kCertainLogOdds = 20;
    odds_ += std::expm1(std::min(options_.rate * gap_s + crossings, kCertainLogOdds));
  }
  void AllowForUnseen(double unseen_s) {
    const double onset = std::min(1.0, Square(unseen_s / options_.unseen_onset_s));
    odds_ = std::max(odds_, onset * options_.unseen_odds);
  }
  void LimitWhileTracking() { odds_ = std::min(odds_, options_.tracking_odds); }
  // Takes how well the particles explained a measurement.
  void Update(double likelihood) { odds_ = std::max(odds_ / likelihood, options_.rate); }

  bool calls_for_births() const { return odds_ >= options_.actionable_odds; }
  double probability() const { return odds_ / (1 + odds_); }

 private:
  RecoveryOptions options_;
  double odds_;
};

}  // namespace aspire
