#include <gtest/gtest.h>

#include "tests/core/engine/arena.h"
#include "tests/core/planning/planning_rig.h"

namespace aspire::testing {
namespace {

class AfterALoss : public ::testing::TestWithParam<Algorithm> {
 protected:
  static constexpr Point kWest{5, 3};
  static constexpr Point kEast{15, 3};

  // Most of the belief is to the east.
  AfterALoss() {
    rig_.snapshot.mode = Mode::kLost;
    rig_.Believe(kWest, 0.5, 200);
    rig_.Believe(kEast, 0.5, 800);
  }

  double TimeToHold(double limit_s) {
    return rig_.RunUntil(limit_s, [&] { return rig_.proposal.holds; });
  }

  PlanningRig rig_{{20, 6, {}, 0.1}, CameraRobot(), {10, 3, kPi / 2}, GetParam()};
  FollowOptions& follow_ = rig_.snapshot.follow;
};

INSTANTIATE_TEST_SUITE_P(Planner, AfterALoss,
                         ::testing::Values(Algorithm::kAspire, Algorithm::kAspirePaper,
                                           Algorithm::kNextBestView, Algorithm::kIigTree));

TEST_P(AfterALoss, HoldsAtOnceButNotBeforeTheFirstSighting) {
  follow_.after_loss = AfterLoss::kHold;
  rig_.Step();
  EXPECT_TRUE(rig_.proposal.holds);
  EXPECT_EQ(rig_.proposal.command, Velocity{});
  rig_.snapshot.mode = Mode::kSearching;
  rig_.Step();
  EXPECT_FALSE(rig_.proposal.holds);
  EXPECT_NE(rig_.proposal.command, Velocity{});
}

TEST_P(AfterALoss, SearchesForATimeAndThenHolds) {
  follow_.search_time_s = 1;
  EXPECT_EQ(TimeToHold(3), 1.25);
  follow_.search_time_s.reset();
  EXPECT_EQ(TimeToHold(0.5), kInfinity);
}

TEST_P(AfterALoss, SearchesOnlyTheAreaHoldsWhenItIsClearAndResumes) {
  follow_.search_area = {{0, 0}, {8, 0}, {8, 6}, {0, 6}};
  EXPECT_LT(TimeToHold(120), kInfinity);
  EXPECT_LE(rig_.BelievedNear(kWest, 1), 20);
  rig_.Believe({1, 1}, 0.5, 100);
  rig_.Step();
  EXPECT_FALSE(rig_.proposal.holds);
}

TEST(SearchTime, ARobotThatHoldsSaysWhyAndGoesOnAtTheNextSighting) {
  Arena arena({10, 10}, {.follow = {.search_time_s = 2}});
  arena.target = StandingAt({7, 5});
  arena.Add({5, 5, 0});
  arena.Watch(2);
  arena.target = StandingAt({-9, -9});
  const auto holds = [&] {
    return arena.robots[0].decision.stop_reason == StopReason::kTargetLost;
  };
  EXPECT_FALSE(arena.RunUntil(5, holds));
  EXPECT_TRUE(arena.RunUntil(3, holds));
  EXPECT_FALSE(arena.RunUntil(2, [&] { return !holds(); }));
  const Pose pose = arena.robots[0].pose;
  const Point ahead = pose * Point{0.7, 0};
  ASSERT_GT(arena.truth.Clearance(ahead), 0);
  arena.target = StandingAt(ahead);
  EXPECT_TRUE(arena.RunUntil(2, [&] { return !holds(); }));
}

TEST(SearchArea, TheDefaultPlannerLeavesTheLikelierPlaceOutsideIt) {
  for (const bool confined : {false, true}) {
    PlanningRig rig({20, 6, {}, 0.1}, CameraRobot(), {10, 3, kPi / 2});
    rig.snapshot.mode = Mode::kLost;
    if (confined) rig.snapshot.follow.search_area = {{0, 0}, {8, 0}, {8, 6}, {0, 6}};
    rig.Believe({2, 3}, 0.5, 100);
    rig.Believe({18, 3}, 0.5, 900);
    rig.RunUntil(4, [] { return false; });
    EXPECT_GT((confined ? -1 : 1) * (rig.snapshot.pose.x - 10), 2);
  }
}

TEST(SearchArea, BeliefThatNoRouteReachesIsNoReasonToGoOn) {
  PlanningRig rig(TwoRooms(0), CameraRobot(), {2, 2, 0});
  rig.snapshot.mode = Mode::kLost;
  rig.snapshot.follow.search_area = {{0, 0}, {12, 0}, {12, 6}, {0, 6}};
  rig.Believe({9, 3}, 1, 500);
  rig.Step();
  EXPECT_TRUE(rig.proposal.holds);
}

TEST(SearchArea, NoFutureLeavesIt) {
  const auto map = Floor{12, 6}.MakeMap();
  const TargetModel model(*map, {.max_speed_mps = 1}, {});
  Random random(1);
  Snapshot snapshot{.mode = Mode::kLost};
  snapshot.follow.search_area = {{4, 2}, {6, 2}, {6, 4}, {4, 4}};
  for (int i = 0; i < 64; ++i) snapshot.sample.push_back(model.DrawAt({5, 3}, random));
  Forecast forecast;
  forecast.Build(model, snapshot, {64, 20, 1}, random);
  for (int i = 0; i < forecast.size(); ++i)
    EXPECT_TRUE(Contains(snapshot.follow.search_area, forecast.position(forecast.slices() - 1, i)));
}

}  // namespace
}  // namespace aspire::testing
