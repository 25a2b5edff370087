#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "clients/cli/bench/load_results.h"
#include "core/common/random.h"

namespace aspire::cli {
namespace {

TEST(LatenciesTest, QuantilesAreHighByAtMostOnePercent) {
  Random random(1);
  for (const int count : {1, 2, 100, 5'000}) {
    Latencies latencies;
    std::vector<double> values(count);
    for (double& value : values) {
      value = std::pow(10, random.Uniform(-6, 3.5));
      latencies.Add(value);
    }
    std::ranges::sort(values);
    for (const double share : {0.001, 0.5, 0.99, 0.999, 1.0}) {
      const auto rank = static_cast<size_t>(std::ceil(share * count));
      const double ratio = latencies.Quantile(share).value_or(0) / values[rank - 1];
      EXPECT_NEAR(ratio, 1.005, 0.00501) << count << " values, at " << share;
    }
  }
}

TEST(LatenciesTest, HasNoQuantileOfNothingAndTakesZero) {
  Latencies latencies;
  EXPECT_FALSE(latencies.Quantile(0.5));
  latencies.Add(0);
  EXPECT_EQ(latencies.Quantile(0.5), 0);
}

}  // namespace
}  // namespace aspire::cli
