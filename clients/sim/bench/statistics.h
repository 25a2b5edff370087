#pragma once

#include <optional>
#include <vector>

namespace aspire::sim {

// An estimate and its 95% confidence interval, by Student's t.
struct Interval {
  double mean = 0;
  std::optional<double> half_width;  // Nothing from a single value.
  int count = 0;
};

// One value a scenario. Nothing where the figure is undefined, and such scenarios are left out.
using Series = std::vector<std::optional<double>>;

std::optional<Interval> MeanOf(const Series& values);

// These use the scenarios in which both have a value.
std::optional<Interval> PairedDifference(const Series& values, const Series& reference);
// The ratio of the means, with its interval by the delta method. Nothing if it divides by zero.
std::optional<Interval> PairedRatio(const Series& values, const Series& reference);

// By the nearest rank; `share` is in [0, 1]. Nothing if there are no values.
std::optional<double> Quantile(std::vector<double> values, double share);

}  // namespace aspire::sim
