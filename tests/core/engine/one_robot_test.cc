#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/engine/arena.h"
#include "tests/core/information/allocations.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

class EveryAlgorithm : public ::testing::TestWithParam<Algorithm> {};

INSTANTIATE_TEST_SUITE_P(Planner, EveryAlgorithm,
                         ::testing::Values(Algorithm::kAspire, Algorithm::kAspirePaper,
                                           Algorithm::kNextBestView, Algorithm::kIigTree));

TEST_P(EveryAlgorithm, FindsATargetWithoutTouchingAWall) {
  MissionOptions options{.target = {.max_speed_mps = 0.1, .prior = {{1, {7, 4, 0}, {1, 1, 1}}}}};
  options.planner.algorithm = GetParam();
  Arena arena({9, 6, {{3, 2, 3.5, 4}}}, options);
  arena.target = StandingAt({7, 4});
  arena.budget.max_iterations = 40;
  arena.Add({1, 1, kPi / 2});
  EXPECT_TRUE(arena.Finds(60));
  EXPECT_GT(arena.Watch(5), 0.5);
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST_P(EveryAlgorithm, ASeedReproducesARunWhateverElseTheWorkspaceServed) {
  const auto run = [&](uint64_t seed, bool shares_workspace) {
    MissionOptions options{.seed = seed};
    options.planner.algorithm = GetParam();
    Arena arena(TwoRooms(1), options);
    arena.Add({2, 2, 0});
    Arena other({5, 9}, {});
    other.Add({1, 1, 0});
    other.Step();
    arena.RunUntil(2, [&] {
      if (shares_workspace) other.mission.Plan("0", other.budget, arena.workspace).value();
      return false;
    });
    return std::pair(arena.robots[0].pose, arena.mission.Status().belief.estimate.mean);
  };
  EXPECT_EQ(run(1, false), run(1, true));
  EXPECT_NE(run(1, false), run(2, false));
}

TEST_P(EveryAlgorithm, LeadsARobotOutOfAWallsMargin) {
  MissionOptions options;
  options.planner.algorithm = GetParam();
  for (const double yaw_rad : {0.0, kPi / 2, kPi}) {
    Arena arena({6, 6}, options);
    RobotSpec spec = IndoorRobot();
    spec.kinematics.max_reverse_mps = 0;
    arena.Add({0.12, 3, yaw_rad}, spec);
    EXPECT_TRUE(arena.RunUntil(6, [&] { return arena.robots[0].pose.x > 0.22; }));
    EXPECT_GT(arena.least_wall_gap_m, -0.081);
  }
}

TEST(Engine, SaysWhyARobotCannotMove) {
  Arena arena({6, 6, {{2, 0.3, 6, 3}}}, {.keep_out_zones = {{{0, 5}, {1, 5}, {1, 6}, {0, 6}}}});
  arena.Add({4, 2, 0});
  arena.Add({5.5, 0.15, 0});
  arena.Add({0.5, 5.5, 0});
  arena.Step();
  EXPECT_EQ(arena.robots[0].decision.stop_reason, StopReason::kOutsideFreeSpace);
  EXPECT_THAT(arena.robots[1].decision.stop_detail, HasSubstr("no motion leads out"));
  EXPECT_THAT(arena.robots[2].decision.stop_detail, HasSubstr("inside a keep-out zone"));
  for (const Arena::Robot& robot : arena.robots) EXPECT_EQ(robot.decision.command, Velocity{});
}

TEST(Engine, TheBeliefDoesNotDependOnPlanning) {
  const auto mean_after = [](int iterations) {
    Arena arena(TwoRooms(1), {});
    arena.Add({2, 2, 0});
    for (int step = 0; step < 5; ++step) {
      arena.mission.Observe("0", {.time_s = 0.5 * step, .pose = {2, 2, 0.3 * step}}).value();
      if (iterations > 0)
        arena.mission.Plan("0", {.max_iterations = iterations}, arena.workspace).value();
    }
    return arena.mission.Status().belief.estimate.mean;
  };
  EXPECT_EQ(mean_after(0), mean_after(20));
}

TEST(Engine, WorksInTheWorldFrameOfATurnedFarOffMap) {
  OccupancyGrid grid = Floor{10, 10}.Grid();
  grid.origin = {500000, 4000000, 2};
  const Pose centre = grid.origin * Pose{5, 5, 0};
  Engine mission(Map::Create(grid).value(), {.target = {.prior = {{1, centre, {0.25, 0.01, 0}}}}});
  const TargetEstimate estimate = mission.Status().belief.estimate;
  EXPECT_LT(Distance(estimate.mean.position(), centre.position()), 0.05);
  EXPECT_NEAR(estimate.mean.yaw, centre.yaw, 1e-3);
  EXPECT_NEAR(estimate.covariance.xx, 0.25, 0.03);
  EXPECT_NEAR(estimate.covariance.yy, 0.01, 0.003);
}

TEST(DefaultPlanner, GoesRoundAWallAndThroughATightDoor) {
  Arena arena(TwoRooms(0.55), StillTargetAt({11, 1}));
  arena.target = StandingAt({11, 1});
  arena.Add({5, 1, 0});
  EXPECT_TRUE(arena.Finds(20));
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST(DefaultPlanner, CommitsToOneOfTwoEqualModes) {
  MissionOptions options = StillTargetAt({1, 2});
  options.target.prior.push_back(StillTargetAt({39, 2}).target.prior[0]);
  Arena arena({40, 4, {}, 0.1}, options);
  arena.Add({20, 2, kPi / 2});
  EXPECT_TRUE(arena.RunUntil(17, [&] { return std::abs(arena.robots[0].pose.x - 20) > 14; }));
}

TEST(DefaultPlanner, IgnoresBeliefThatItCannotReachOrSee) {
  MissionOptions options = StillTargetAt({9, 3});  // In a sealed room.
  options.target.prior.push_back({0.05, {1, 5, 0}, {0.04, 0.04, 1}});
  Arena arena(TwoRooms(0), options);
  arena.target = StandingAt({1, 5});
  arena.Add({5, 1, 0});
  EXPECT_TRUE(arena.Finds(8));
}

TEST(DefaultPlanner, GivesUpAWrongPrior) {
  Arena arena(TwoRooms(1), StillTargetAt({2, 2}));
  arena.target = StandingAt({11, 1});
  arena.Add({4, 4, 0});
  EXPECT_TRUE(arena.Finds(90));
}

TEST(DefaultPlanner, FollowsRoundCornersAndSearchesAgainWhenItLosesTheTarget) {
  Arena arena(TwoRooms(1), {.target = {.max_speed_mps = 0.6}});
  arena.target = Walking({{3, 1}, {5, 1.5}, {5, 5}, {7, 5}, {7, 1}, {11, 1}}, 0.5);
  arena.Add({1, 1, 0});
  EXPECT_GT(arena.Watch(32), 0.9);
  EXPECT_GT(arena.least_target_distance_m, 0.5);
  arena.target = StandingAt({1, 1});
  EXPECT_TRUE(
      arena.RunUntil(10, [&] { return arena.mission.Status().belief.mode == Mode::kLost; }));
  EXPECT_TRUE(arena.Finds(90));
}

TEST(DefaultPlanner, KeepsTheDistanceThatItIsGiven) {
  for (const double standoff_m : {1.0, 3.0}) {
    MissionOptions options = StillTargetAt({7, 5});
    options.planner.standoff_m = standoff_m;
    Arena arena({10, 10}, options);
    arena.target = StandingAt({7, 5});
    arena.Add({5, 5, 0});
    arena.Watch(10);
    EXPECT_NEAR(Distance(arena.robots[0].pose.position(), {7, 5}), standoff_m, 0.15 * standoff_m);
  }
}

TEST(DefaultPlanner, KeepsToAccelerationLimitsWithRoomToBrake) {
  RobotSpec spec = IndoorRobot();
  spec.kinematics.max_linear_accel_mps2 = 0.5;
  spec.kinematics.max_angular_accel_radps2 = 1.5;
  Arena arena(TwoRooms(0.8), StillTargetAt({11, 1}));
  arena.target = StandingAt({11, 1});
  arena.Add({1, 1, kPi}, spec);
  Velocity last;
  EXPECT_TRUE(arena.RunUntil(40, [&] {
    const Velocity now = arena.robots[0].decision.command;
    EXPECT_LE(std::abs(now.linear_mps - last.linear_mps), 0.5 * 0.25 + 1e-9);
    EXPECT_LE(std::abs(now.angular_radps - last.angular_radps), 1.5 * 0.25 + 1e-9);
    EXPECT_GE(arena.truth.Clearance(
                  Advance(arena.robots[0].pose, now, std::abs(now.linear_mps)).position()),
              0.2);
    last = now;
    return arena.IsSeen();
  }));
}

TEST(DefaultPlanner, TurnsACarRoundInACorridorNarrowerThanItsCircle) {
  RobotSpec spec = IndoorRobot();
  spec.kinematics.min_turn_radius_m = 0.8;
  Arena arena({14, 1.4}, StillTargetAt({1, 0.7}));
  arena.target = StandingAt({1, 0.7});
  arena.Add({12, 0.7, 0}, spec);
  EXPECT_TRUE(arena.RunUntil(40, [&] {
    const Velocity command = arena.robots[0].decision.command;
    EXPECT_LE(0.8 * std::abs(command.angular_radps), std::abs(command.linear_mps) + 1e-9);
    return arena.IsSeen();
  }));
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST(DefaultPlanner, PlansFromWhereALateCommandWillStart) {
  Arena arena(TwoRooms(0.8), StillTargetAt({11, 1}));
  arena.target = StandingAt({11, 1});
  arena.late_by_a_period = true;
  arena.Add({1, 1, 0});
  arena.RunUntil(1, [] { return false; });
  arena.Step();
  EXPECT_LT(
      Distance(arena.robots[0].decision.path[0].pose.position(), arena.robots[0].pose.position()),
      1e-6);
  EXPECT_TRUE(arena.Finds(30));
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST(DefaultPlanner, GoesRoundKeepOutZonesAndReportedObstacles) {
  MissionOptions options = StillTargetAt({15, 1});
  options.keep_out_zones = {{{3, -1}, {4, -1}, {4, 4.5}, {3, 4.5}}};
  Arena arena({16, 6}, options);
  arena.truth.walls = {{3, -1, 4, 4.5}, {7, 1.2, 7.01, 6}};
  for (int i = 0; i <= 96; ++i) arena.obstacles.push_back({7, 1.2 + 0.05 * i});
  arena.target = StandingAt({15, 1});
  arena.Add({1, 1, 0});
  EXPECT_TRUE(arena.Finds(35));
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST(DefaultPlanner, IterationsAllocateNothingOnceWarm) {
  for (const bool tracking : {false, true}) {
    Arena arena(TwoRooms(1), {});
    if (tracking) arena.target = StandingAt({4, 2});
    arena.Add({2, 2, 0});
    arena.budget.max_iterations = 1000;
    arena.Watch(1);
    std::vector<int64_t> counts;
    counts.reserve(100);
    arena.budget = {.max_iterations = 100, .cancelled = [&] {
                      counts.push_back(AllocationsOnThisThread());
                      return false;
                    }};
    arena.Step();
    ASSERT_EQ(counts.size(), 99);
    EXPECT_EQ(counts.front(), counts.back());
  }
}

}  // namespace
}  // namespace aspire::testing
