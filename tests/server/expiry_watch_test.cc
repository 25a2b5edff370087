#include "server/sessions/expiry_watch.h"

#include <gtest/gtest.h>

namespace aspire::server {
namespace {

constexpr double kDayS = 86'400;

class ExpiryWatchTest : public testing::Test {
 protected:
  // Looks twice a minute at a session that nobody uses. Gives the days until it expires.
  double DaysToExpiry(double most_days = 30) {
    constexpr double kStrideS = 30;
    for (double waited_s = 0; waited_s < most_days * kDayS; waited_s += kStrideS) {
      const auto verdict = watch_.Look({{.session = 1, .idle_s = idle_s_}}, now_);
      warnings_ += verdict.reprieved;
      if (!verdict.expired.empty()) return waited_s / kDayS;
      idle_s_ += kStrideS;
      now_ += Span(kStrideS);
    }
    return INFINITY;
  }

  ExpiryWatch watch_{3 * kDayS};
  Clock::time_point now_;
  double idle_s_ = 0;
  int warnings_ = 0;
};

TEST_F(ExpiryWatchTest, AWatchedSessionGoesOnTime) {
  EXPECT_NEAR(DaysToExpiry(), 3, 0.001);
  EXPECT_EQ(warnings_, 0);
}

TEST_F(ExpiryWatchTest, OneThatIsTooOldAtTheStartGetsADayAndAWarning) {
  idle_s_ = 8 * kDayS;
  EXPECT_NEAR(DaysToExpiry(), 1, 0.001);
  EXPECT_EQ(warnings_, 1);
}

TEST_F(ExpiryWatchTest, SoDoesOneWhoseAgeLeapsWhileTheServerRuns) {
  DaysToExpiry(2);
  idle_s_ += 30 * kDayS;
  EXPECT_NEAR(DaysToExpiry(), 1, 0.001);
}

TEST_F(ExpiryWatchTest, SoDoesOneAfterAnOutageOfTheDatabase) {
  DaysToExpiry(2);
  idle_s_ += 2 * kDayS;
  now_ += Span(2 * kDayS);
  EXPECT_NEAR(DaysToExpiry(), 1, 0.001);
}

}  // namespace
}  // namespace aspire::server
