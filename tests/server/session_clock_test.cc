#include "server/sessions/session_clock.h"

#include <gtest/gtest.h>

#include "aspire/v1/archive.pb.h"

namespace aspire::server {
namespace {

class SessionClockTest : public testing::Test {
 protected:
  static constexpr double kUnixS = 1.7e9;

  static Clock::time_point At(double elapsed_s) { return Clock::time_point() + Span(elapsed_s); }

  double Stated(double arrival_s, double time_s, double age_s = 0) {
    Report report{.time_s = time_s, .frame_age_s = age_s};
    clock_.Place(report, true, At(arrival_s));
    return report.time_s;
  }

  double Unstated(double arrival_s, double age_s = 0) {
    Report report{.frame_age_s = age_s};
    clock_.Place(report, false, At(arrival_s));
    return report.time_s;
  }

  SessionClock clock_{At(0), kUnixS};
};

TEST_F(SessionClockTest, KeepsStatedTimesExactly) {
  EXPECT_EQ(Stated(5, 0.1), 0.1);
  EXPECT_EQ(Stated(5.001, 1e9 + 0.3, 0.7), 1e9 + 0.3);
  EXPECT_EQ(Stated(9, -4), -4);
}

TEST_F(SessionClockTest, WithoutStatedTimesIsUnixTimeLessTheAge) {
  EXPECT_EQ(Unstated(2), kUnixS + 2);
  EXPECT_EQ(Unstated(3, 0.25), kUnixS + 2.75);
}

TEST_F(SessionClockTest, RunsOnFromTheNewestStatedTime) {
  Stated(10, 100, 0.5);
  EXPECT_EQ(Unstated(11, 0.25), 101.25);
  Stated(12, 120);
  Stated(13, 115);  // Overtaken on the way.
  EXPECT_EQ(Unstated(14), 122);
}

TEST_F(SessionClockTest, AStrayStampDoesNotMoveThoseWhoGiveAges) {
  Stated(0, 100);
  EXPECT_EQ(Unstated(1), 101);
  Stated(2, 1.7e9);
  EXPECT_EQ(Unstated(3), 103);
  Stated(4, 110);
  EXPECT_EQ(Unstated(5), 111);
}

TEST_F(SessionClockTest, ForgetsAStrayStampThatCameBeforeAnyAge) {
  Stated(0, 100);
  Stated(1, 1.7e9);
  Stated(2, 102);
  EXPECT_EQ(Unstated(3), 103);
}

TEST_F(SessionClockTest, RunsOnEvenlyWhileARestartedClockPassesItsOldTime) {
  Stated(0, 10);
  for (int elapsed_s = 1; elapsed_s < 60; ++elapsed_s) {
    EXPECT_EQ(Stated(elapsed_s, elapsed_s - 1), elapsed_s - 1);
    EXPECT_EQ(Unstated(elapsed_s), 10 + elapsed_s);
  }
}

TEST_F(SessionClockTest, DoesNotRunBackwardForASlowLink) {
  Stated(0, 100);
  EXPECT_EQ(Unstated(1), 101);
  Stated(1, 100.25);
  EXPECT_EQ(Unstated(1.25), 101);
  EXPECT_EQ(Unstated(2), 101.25);
}

TEST_F(SessionClockTest, ShiftsAClockThatJoinsLateAndItsControls) {
  Unstated(1);
  EXPECT_EQ(Stated(2, 30, 0.5), kUnixS + 1.5);
  Report report{.time_s = 31, .target_controls = {{.start_time_s = 35}}};
  clock_.Place(report, true, At(2.5));
  EXPECT_EQ(report.time_s, kUnixS + 2.5);
  EXPECT_EQ(report.target_controls[0].start_time_s, kUnixS + 6.5);
  EXPECT_EQ(Unstated(3), kUnixS + 3);
}

TEST_F(SessionClockTest, GoesOnAtAnotherServerAndNeverBackwards) {
  Stated(5, 100);
  EXPECT_NEAR(Unstated(6), 101, 1e-6);
  v1::SavedClock saved;
  clock_.Save(At(6), kUnixS + 6, saved);
  // Three seconds later, on a machine that started at another time.
  ASSERT_EQ(clock_.Restore(At(900), kUnixS + 9, saved), absl::OkStatus());
  EXPECT_NEAR(Unstated(901), 105, 1e-6);
  // On one whose clock is an hour slow.
  ASSERT_EQ(clock_.Restore(At(900), kUnixS - 3600, saved), absl::OkStatus());
  EXPECT_NEAR(Unstated(901), 102, 1e-6);
  EXPECT_EQ(Stated(902, 107), 107);
}

}  // namespace
}  // namespace aspire::server
