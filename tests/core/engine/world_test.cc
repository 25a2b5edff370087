// Modes, pauses, hints and follow options.
#include <gmock/gmock.h>

#include "core/engine/commanding.h"
#include "core/engine/validation/input_limits.h"
#include "tests/core/engine/watch_rig.h"

namespace aspire::testing {
namespace {

TEST(TrackStatus, TheDefaultTracksFromASecondSightingForFourSeconds) {
  WatchRig rig;
  EXPECT_EQ(rig.See(0).belief.mode, Mode::kSearching);
  EXPECT_EQ(rig.See(0.2).belief.mode, Mode::kTracking);
  EXPECT_EQ(rig.Wait(4.1).belief.mode, Mode::kTracking);
  EXPECT_EQ(rig.Wait(4.3).belief.mode, Mode::kLost);
}

TEST(TrackStatus, ASightingThatATightPriorExpectedConfirmsAtOnce) {
  EXPECT_EQ(WatchRig({.target = {.prior = {{1, {5.2, 4, 0}, {0.1, 0.1, 1}}}}}).See(0).belief.mode,
            Mode::kTracking);
  EXPECT_EQ(WatchRig({.target = {.prior = {{1, {8, 7, 0}, {0.1, 0.1, 1}}}}}).See(0).belief.mode,
            Mode::kSearching);
}

TEST(TrackStatus, ThePapersPlannersTrackJustAfterASighting) {
  WatchRig rig({.planner = {.algorithm = Algorithm::kAspirePaper}});
  EXPECT_EQ(rig.See(0).belief.mode, Mode::kTracking);
  EXPECT_EQ(rig.Wait(0.8).belief.mode, Mode::kTracking);
  EXPECT_EQ(rig.Wait(1).belief.mode, Mode::kLost);
}

TEST(TrackStatus, ASlowSensorTracksWhetherOrNotItStatesItsPeriod) {
  for (const bool states : {true, false}) {
    RobotSpec spec = Watcher();
    if (states) spec.sensor.period_s = 12;
    WatchRig rig({.target = {.max_speed_mps = 0.02}}, spec);
    for (int i = 0; i < 3; ++i) rig.See(12.0 * i);
    EXPECT_EQ(rig.Wait(24 + 25).belief.mode, Mode::kTracking) << states;
    EXPECT_EQ(rig.Wait(24 + 31).belief.mode, Mode::kLost) << states;
  }
}

TEST(World, AUniformPriorHasNoLikelyMode) {
  for (const int particles : {100, 300, 3000}) {
    for (uint64_t seed = 0; seed < 20; ++seed) {
      const WatchRig rig({.seed = seed}, Watcher(), particles);
      EXPECT_LT(rig.engine.Status().belief.estimate.modes.at(0).probability, 0.5)
          << particles << " " << seed;
    }
  }
  const WatchRig tight({.target = {.prior = {{1, {5, 4, 0}, {0.5, 0.5, 1}}}}}, Watcher(), 300);
  EXPECT_GT(tight.engine.Status().belief.estimate.modes.at(0).probability, 0.95);
}

TEST(World, APauseOutlastsLeavingAndASave) {
  WatchRig rig;
  ASSERT_TRUE(rig.engine.SetRobotPaused("a", true).ok() && rig.engine.RemoveRobot("a").ok());
  WatchRig restored;
  ASSERT_TRUE(restored.engine.RemoveRobot("a").ok());
  ASSERT_TRUE(restored.engine.Restore(rig.engine.Save()).ok());
  restored.engine.AddRobot("a", Watcher(), WatchRig::kPost);
  EXPECT_EQ(restored.Plan().stop_reason, StopReason::kPaused);

  ASSERT_TRUE(restored.engine.SetRobotPaused("a", false).ok() &&
              restored.engine.RemoveRobot("a").ok());
  restored.engine.AddRobot("a", Watcher(), WatchRig::kPost);
  EXPECT_FALSE(restored.engine.Status().robots[0].paused);
}

TEST(World, RemembersOnlyTheLatestPausedAbsentees) {
  WatchRig rig;
  RobotSpec observer = Watcher();
  observer.observer = true;
  for (int i = 0; i <= limits::kPausedAbsentees; ++i) {
    const std::string id = std::to_string(i);
    rig.engine.AddRobot(id, observer, {});
    ASSERT_TRUE(rig.engine.SetRobotPaused(id, true).ok() && rig.engine.RemoveRobot(id).ok());
  }
  EXPECT_EQ(rig.engine.Save().paused_absentees.size(), limits::kPausedAbsentees);
  EXPECT_EQ(rig.engine.Save().paused_absentees.front(), "1");
}

TEST(World, RefusesAHintFarOffTheMap) {
  WatchRig rig;
  const Point before = rig.Mean();
  EXPECT_THAT(rig.engine.GiveHint({{110, 4}}).status().ToString(),
              ::testing::StartsWith("INVALID_ARGUMENT: position is (110, 4), which is "));
  EXPECT_EQ(rig.Mean(), before);
  EXPECT_TRUE(rig.engine.GiveHint({{12, 4}}).ok());
}

TEST(World, GivesPlannersTheFollowOptionsInTheGridFrameAndTheTimeSinceALoss) {
  OccupancyGrid grid = Floor{10, 8, {}, 0.1}.Grid();
  grid.origin = {100, 50, 0};
  const FollowOptions follow{.place = FollowPlace::kLeft,
                             .search_area = {{101, 51}, {104, 51}, {104, 54}}};
  World world(Map::Create(grid).value(), {.planner = {.particles = 300}, .follow = follow});
  const std::string id = "a";
  const Pose pose{102, 54, 0};
  world.Apply(RobotJoined{world.MakeRobot(id, Watcher(), pose)});
  for (const double time_s : {0.0, 0.2})
    ASSERT_TRUE(
        world.Apply(RobotReported{id, {.time_s = time_s, .pose = pose, .detections = {{3, 0}}}})
            .ok());
  ASSERT_TRUE(world.Apply(RobotReported{id, {.time_s = 7.2, .pose = pose, .no_frame = true}}).ok());

  SnapshotBuilder builder;
  builder.Copy(world, *world.Find(id));
  EXPECT_EQ(builder.snapshot.mode, Mode::kLost);
  EXPECT_NEAR(builder.snapshot.lost_for_s, 3, 1e-9);
  EXPECT_EQ(builder.snapshot.follow.search_area[0], world.map().frame.ToGrid(Point{101, 51}));
  EXPECT_EQ(world.Status().follow.search_area, follow.search_area);
  EXPECT_EQ(world.Save().follow->place, FollowPlace::kLeft);
}

TEST(World, AHoldBrakesWithinTheLimitsAndThenStops) {
  World world(Floor{10, 8, {}, 0.1}.MakeMap(), {.planner = {.particles = 300}});
  const std::string id = "a";
  RobotSpec spec = Watcher();
  spec.kinematics.max_linear_accel_mps2 = 2;
  world.Apply(RobotJoined{world.MakeRobot(id, spec, WatchRig::kPost)});
  const auto hold = [&](double speed_mps) {
    EXPECT_TRUE(
        world.Apply(RobotReported{id, {.pose = WatchRig::kPost, .velocity = {{speed_mps, 0}}}})
            .ok());
    SnapshotBuilder builder;
    builder.Copy(world, *world.Find(id));
    builder.PredictTargetStrides(*world.Find(id));
    return CheckProposal(*world.Find(id), builder, Proposal{.holds = true});
  };
  EXPECT_NEAR(hold(1).command.linear_mps, 0.6, 1e-9);
  EXPECT_EQ(hold(1).stop_reason, StopReason::kNone);
  EXPECT_EQ(hold(0.3).command, Velocity{});
  EXPECT_EQ(hold(0.3).stop_reason, StopReason::kTargetLost);
}

}  // namespace
}  // namespace aspire::testing
