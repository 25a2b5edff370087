#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/planning/following/rollouts.h"
#include "core/planning/tree/forecast.h"

namespace aspire::following {

// One place where the target may be at the end of a step.
struct Future {
  Point position;
  float probability = 0;
  int particle = 0;  // The forecast's particle that is there.
};

// A forecast, reduced to what critics read. The forecast has one slice for the start, and one for
// the end of each step.
class TargetFutures {
 public:
  static constexpr int kMostFutures = 32;  // At one step.

  // Picks at most `count` futures a step. `stray_m` is how far from the rest a particle may lie
  // before it is taken for a false alarm's, and kept out of the mean.
  void Summarise(const Forecast& forecast, const Horizon& horizon, int count, double stray_m);

  // Their probabilities sum to 1.
  std::span<const Future> at(int step) const {
    return std::span(futures_).subspan(first_[step], first_[step + 1] - first_[step]);
  }
  // Where a step's futures start among those of all steps.
  int first_index(int step) const { return first_[step]; }
  std::span<const Future> all() const { return futures_; }

  Point start;          // The mean, as the command starts.
  PerStep<Point> mean;  // At the end of each step.
  // The future that keeps nearest to the mean. Unlike the mean, it never crosses a wall.
  PerStep<Point> typical;
  Point velocity_mps;       // The mean, over the first step.
  double moving_share = 0;  // The chance that the target is under way.
  // Of x, y and their rates as the command starts, row by row.
  std::array<double, 16> covariance{};

 private:
  void FindMean(const Forecast& forecast, const Horizon& horizon, double stray_m);
  void FindMotion(const Forecast& forecast, const Horizon& horizon);
  void PickFutures(const Forecast& forecast, int slice, int count);

  std::vector<Future> futures_;
  std::array<int, kMostSteps + 1> first_{};
  std::vector<float> core_weights_;
  std::vector<int> order_;
};

}  // namespace aspire::following
