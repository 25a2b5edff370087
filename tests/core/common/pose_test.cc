#include "core/common/pose.h"

#include <gtest/gtest.h>

#include "core/common/random.h"

namespace aspire {
namespace {

TEST(Advance, TracesAnExactQuarterCircle) {
  const Pose end = Advance({1, 2, 0}, {kPi, kPi / 2}, 1);
  EXPECT_NEAR(end.x, 3, 1e-12);
  EXPECT_NEAR(end.y, 4, 1e-12);
  EXPECT_NEAR(end.yaw, kPi / 2, 1e-12);
}

TEST(Advance, SplitsInTimeAndReverses) {
  Random random(1);
  for (int i = 0; i < 200; ++i) {
    const Pose start{random.Normal(), random.Normal(), random.Normal()};
    const Velocity v{random.Normal(), i % 4 == 0 ? 1e-9 : random.Normal()};
    const Pose end = Advance(start, v, 3);
    EXPECT_NEAR(Distance(Advance(Advance(start, v, 1), v, 2).position(), end.position()), 0, 1e-9);
    const Pose back = Advance(end, {-v.linear_mps, -v.angular_radps}, 3);
    EXPECT_NEAR(Norm((Inverse(start) * back).position()), 0, 1e-9);
    EXPECT_NEAR((Inverse(start) * back).yaw, 0, 1e-9);
  }
}

TEST(Random, NormalMatchesTheGaussianDistribution) {
  constexpr int kDraws = 400000;
  for (const double level : {-3.0, -2.0, -1.0, 0.0, 0.5, 2.5}) {
    Random random(2);
    int below = 0;
    for (int i = 0; i < kDraws; ++i) below += random.Normal() < level ? 1 : 0;
    EXPECT_NEAR(1.0 * below / kDraws, std::erfc(-level / std::sqrt(2.0)) / 2, 0.002);
  }
}

}  // namespace
}  // namespace aspire
