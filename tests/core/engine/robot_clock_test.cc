// Stamps that go back, jump ahead, or differ between robots.
#include <gtest/gtest.h>

#include "tests/core/engine/watch_rig.h"

namespace aspire::testing {
namespace {

// Whether the measurement was used. The robot must be stopped exactly when it was not.
bool Step(WatchRig& rig, double time_s, const std::string& id = "a") {
  const bool used = rig.See(time_s, id).frame_use != FrameUse::kTooOld;
  EXPECT_EQ(rig.Plan(id).stop_reason == StopReason::kMeasurementsUnused, !used) << time_s;
  return used;
}

int CountUnused(WatchRig& rig, double from_s, int steps) {
  int unused = 0;
  for (int i = 0; i < steps; ++i) unused += Step(rig, from_s + 0.2 * i) ? 0 : 1;
  return unused;
}

TEST(RobotClock, RecoversEachTimeThatItStartsAgain) {
  WatchRig rig;
  EXPECT_EQ(CountUnused(rig, 100, 15), 0);
  for (int loop = 0; loop < 3; ++loop) EXPECT_EQ(CountUnused(rig, 0, 15), 2);
  EXPECT_EQ(rig.engine.Status().belief.mode, Mode::kTracking);
  EXPECT_NEAR(rig.TimelineS(), 112, 1);
}

TEST(RobotClock, RecoversAfterARejoinOrALeave) {
  for (const bool leaves : {false, true}) {
    WatchRig rig;
    CountUnused(rig, 100, 5);
    ASSERT_TRUE(!leaves || rig.engine.RemoveRobot("a").ok());
    rig.engine.AddRobot("a", Watcher(), WatchRig::kPost);
    EXPECT_EQ(CountUnused(rig, 0, 10), 2);
  }
}

TEST(RobotClock, OneWallClockStampChangesNothing) {
  WatchRig rig;
  CountUnused(rig, 100, 5);
  const Point before = rig.Mean();
  EXPECT_FALSE(Step(rig, 1.7e9));
  EXPECT_EQ(rig.Mean(), before);
  EXPECT_EQ(CountUnused(rig, 101, 5), 0);
  EXPECT_NEAR(rig.TimelineS(), 101.8, 1e-9);
}

TEST(RobotClock, RecoversFromAStampThatPassedForAGap) {
  WatchRig rig;
  CountUnused(rig, 100, 5);
  EXPECT_TRUE(Step(rig, 5000));
  EXPECT_EQ(CountUnused(rig, 101, 10), 2);
  EXPECT_LT(Distance(rig.Mean(), WatchRig::kTarget), 0.3);
}

TEST(RobotClock, ARealGapPasses) {
  WatchRig rig;
  CountUnused(rig, 0, 5);
  EXPECT_EQ(rig.Wait(8 * 86'400).belief.mode, Mode::kLost);
  EXPECT_EQ(CountUnused(rig, 1.7e9, 5), 2);
  EXPECT_NEAR(rig.TimelineS(), 1.7e9 + 0.8, 1e-3);
}

TEST(RobotClock, AStampThatStandsStillIsNeverTrusted) {
  WatchRig rig;
  CountUnused(rig, 100, 5);
  for (int i = 0; i < 40; ++i) EXPECT_FALSE(Step(rig, 50));
}

TEST(RobotClock, MeasurementsThatSayTheyAreOldStopTheRobotUntilAFreshOne) {
  WatchRig rig;
  for (int i = 0; i < 30; ++i) {
    rig.Wait(10 + 0.2 * i);
    const Report old{.time_s = 7 + 0.2 * i, .frame_age_s = 3, .pose = WatchRig::kPost};
    EXPECT_EQ(rig.engine.Observe("a", old)->frame_use, FrameUse::kTooOld);
  }
  rig.Wait(16);
  EXPECT_EQ(rig.Plan().stop_reason, StopReason::kMeasurementsUnused);
  EXPECT_TRUE(Step(rig, 16.2));
}

TEST(RobotClock, ATeammatesWrongClockHarmsNobodyElse) {
  for (const double error_s : {-1e6, -20.0, 100.0, 1.7e9}) {
    WatchRig rig;
    rig.engine.AddRobot("b", Watcher(), {5, 1, 0});
    int unused = 0;
    for (int i = 0; i < 20; ++i) {
      EXPECT_TRUE(Step(rig, 0.2 * i));
      unused += Step(rig, 0.2 * i + error_s, "b") ? 0 : 1;
    }
    EXPECT_EQ(unused, 2) << error_s;
    EXPECT_NEAR(rig.TimelineS(), 3.8, 1e-3);
    EXPECT_FALSE(rig.engine.Status().robots[1].silent);
  }
}

TEST(RobotClock, AFleetSharesAResetAndAnOutage) {
  WatchRig rig;
  rig.engine.AddRobot("b", Watcher(), {5, 1, 0});
  const auto unused_from = [&](double from_s) {
    int unused = 0;
    for (int i = 0; i < 10; ++i) {
      for (const char* id : {"a", "b"}) unused += Step(rig, from_s + 0.2 * i, id) ? 0 : 1;
    }
    return unused;
  };
  EXPECT_EQ(unused_from(100), 0);
  EXPECT_EQ(unused_from(0), 4);
  const SavedState saved = rig.engine.Save();
  EXPECT_EQ(saved.robots[0].clock.offset_s, saved.robots[1].clock.offset_s);
  EXPECT_EQ(unused_from(600), 1);
  EXPECT_NEAR(rig.TimelineS(), saved.now_s + 600, 1e-6);
}

TEST(RobotClock, ABacklogIsNotTakenForAWrongClock) {
  WatchRig rig;
  rig.engine.AddRobot("b", Watcher(), {5, 1, 0});
  rig.See(0, "b");
  CountUnused(rig, 0, 20);
  for (int i = 1; i < 20; ++i) rig.See(0.2 * i, "b");
  EXPECT_EQ(rig.engine.Save().robots[1].clock.offset_s, 0);
  EXPECT_TRUE(Step(rig, 4, "b"));
}

TEST(RobotClock, ControlsAndReservationsFollowAReset) {
  WatchRig rig({.target = {.motion = TargetMotion::kKnownControl}});
  CountUnused(rig, 100, 5);
  ASSERT_TRUE(rig.engine.RecordCommand("a", {1, 0}, 0.3).ok());
  const size_t reserved = rig.engine.Save().robots[0].motion.reservations.size();
  ASSERT_TRUE(
      rig.engine.Observe("a", {.pose = WatchRig::kPost, .target_controls = {{5, {1, 0}}}}).ok());
  EXPECT_GE(rig.engine.Save().robots[0].motion.reservations.size(), reserved / 2);
  CountUnused(rig, 0.2, 10);
  const SavedState saved = rig.engine.Save();
  EXPECT_NEAR(saved.belief.target_controls.back().start_time_s, saved.now_s + 3, 1e-6);
  for (const SavedReservation& reservation : saved.robots[0].motion.reservations)
    EXPECT_GE(reservation.until_s, saved.now_s - 1e-6);
}

}  // namespace
}  // namespace aspire::testing
