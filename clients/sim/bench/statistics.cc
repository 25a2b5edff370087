#include "clients/sim/bench/statistics.h"

#include <algorithm>
#include <cmath>

namespace aspire::sim {
namespace {

// The 97.5th percentile of Student's t: tabled where Fisher's expansion is off by over 0.1%.
double StudentT(int freedom) {
  constexpr double kTable[] = {12.706, 4.303, 3.182, 2.776, 2.571};
  if (freedom <= std::ssize(kTable)) return kTable[freedom - 1];
  const double inverse = 1.0 / freedom;
  return 1.959964 + inverse * (2.372272 + inverse * (2.822499 + inverse * 2.555849));
}

// `a` of the values plus `b` of the reference, where both exist.
Series Combined(double a, const Series& values, double b, const Series& reference) {
  Series combined(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] && reference[i]) combined[i] = a * *values[i] + b * *reference[i];
  }
  return combined;
}

}  // namespace

std::optional<Interval> MeanOf(const Series& values) {
  Interval interval;
  double squares = 0;
  for (const std::optional<double>& value : values) {
    if (!value) continue;
    const double surprise = *value - interval.mean;
    interval.mean += surprise / ++interval.count;
    squares += surprise * (*value - interval.mean);
  }
  if (interval.count == 0) return std::nullopt;
  const int freedom = interval.count - 1;
  if (freedom > 0)
    interval.half_width = StudentT(freedom) * std::sqrt(squares / freedom / interval.count);
  return interval;
}

std::optional<Interval> PairedDifference(const Series& values, const Series& reference) {
  return MeanOf(Combined(1, values, -1, reference));
}

std::optional<Interval> PairedRatio(const Series& values, const Series& reference) {
  const std::optional<Interval> above = MeanOf(Combined(1, values, 0, reference));
  const std::optional<Interval> below = MeanOf(Combined(0, values, 1, reference));
  if (!above || !below || below->mean == 0) return std::nullopt;
  const double ratio = above->mean / below->mean;
  std::optional<Interval> interval =
      MeanOf(Combined(1 / below->mean, values, -ratio / below->mean, reference));
  interval->mean = ratio;
  return interval;
}

std::optional<double> Quantile(std::vector<double> values, double share) {
  if (values.empty()) return std::nullopt;
  const auto nth = values.begin() + std::lround(share * (values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

}  // namespace aspire::sim
