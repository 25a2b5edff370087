#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "core/common/pose.h"

namespace aspire::sim {

// How well stated probabilities match what happened: a reliability table and the Brier score.
class Calibration {
 public:
  struct Bin {
    double from = 0;  // It holds the probabilities from this up to `to`.
    double to = 0;
    int64_t count = 0;
    double stated = 0;  // The sum of the probabilities.
    int64_t came_true = 0;
  };

  void Add(double probability, bool came_true) {
    Bin& bin = *std::find_if(bins_.begin(), bins_.end() - 1,
                             [&](const Bin& each) { return probability < each.to; });
    ++bin.count;
    bin.stated += probability;
    bin.came_true += came_true;
    ++count_;
    squared_errors_ += Square(probability - (came_true ? 1 : 0));
  }

  const auto& bins() const { return bins_; }

  // The mean squared error. Always saying one half scores 0.25.
  std::optional<double> Brier() const {
    return count_ > 0 ? std::optional(squared_errors_ / count_) : std::nullopt;
  }

 private:
  // Finest near certainty, where most forecasts lie.
  std::array<Bin, 7> bins_ = {
      {{0, 0.2}, {0.2, 0.4}, {0.4, 0.6}, {0.6, 0.8}, {0.8, 0.95}, {0.95, 0.99}, {0.99, 1}}};
  int64_t count_ = 0;
  double squared_errors_ = 0;
};

}  // namespace aspire::sim
