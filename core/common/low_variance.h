#pragma once

namespace aspire {

// Low-variance resampling (Thrun, Burgard and Fox, Probabilistic Robotics, table 4.4). Calls
// `pick(i)` exactly `count` times in rising order of i, each i within one of its expected number
// of times, and never one of zero weight. `offset` is uniform in [0, 1); some weight is positive.
template <typename WeightOf, typename Pick>
void LowVarianceSample(int size, WeightOf weight_of, int count, double offset, Pick pick) {
  double total = 0;
  int last = 0;
  for (int i = 0; i < size; ++i) {
    total += weight_of(i);
    if (weight_of(i) > 0) last = i;
  }
  const double spacing = total / count;
  double reached = weight_of(0);
  for (int drawn = 0, i = 0; drawn < count; ++drawn) {
    while (reached <= (drawn + offset) * spacing && i < last) reached += weight_of(++i);
    pick(i);
  }
}

}  // namespace aspire
