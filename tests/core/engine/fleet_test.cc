#include <gtest/gtest.h>

#include <thread>

#include "tests/core/engine/arena.h"

namespace aspire::testing {
namespace {

MissionOptions TwoPlaces(Point first, Point second) {
  MissionOptions options = StillTargetAt(first);
  options.target.prior.push_back(StillTargetAt(second).target.prior[0]);
  return options;
}

// Two rooms, joined by a corridor that has room for one robot.
const Floor kDumbbell{22, 4, {{7, 0, 15, 1.65}, {7, 2.35, 15, 4}}};

TEST(Fleet, RobotsSplitUpToCoverBothModes) {
  Arena arena({40, 4, {}, 0.1}, TwoPlaces({1, 2}, {39, 2}));
  arena.Add({18, 1, 0});
  arena.Add({18, 3, 0});
  EXPECT_TRUE(arena.RunUntil(
      16, [&] { return std::abs(arena.robots[0].pose.x - arena.robots[1].pose.x) > 20; }));
}

TEST(Fleet, ASilentRobotStaysAnObstacleAndItsShareIsTakenOver) {
  Arena arena({30, 3, {}, 0.1}, TwoPlaces({1, 1.5}, {29, 1.5}));
  arena.target = StandingAt({29, 1.5});
  arena.Add({10, 1.5, kPi});
  arena.Add({14, 1.5, 0});
  arena.Watch(2);
  arena.robots[1].silent = true;
  EXPECT_TRUE(arena.Finds(50));
  EXPECT_TRUE(arena.mission.Status().robots[1].silent);
  EXPECT_GE(arena.least_robot_gap_m, 0);
}

TEST(Fleet, AHeadOnMeetingInACorridorResolves) {
  // Independent planners, each drawn to the far end by turns, meet again and again.
  for (const bool coordination : {true, false}) {
    MissionOptions options;
    options.planner.additions.coordination = coordination;
    Arena arena(kDumbbell, options);
    arena.Add({10, 2, 0});
    arena.Add({12, 2, kPi});
    for (const double x : {21.0, 1.0}) {
      arena.mission.GiveHint({{x, 0.5}, 0.1, 1}).value();
      EXPECT_TRUE(arena.RunUntil(40, [&] {
        return std::ranges::any_of(arena.robots, [x](const Arena::Robot& robot) {
          return std::abs(robot.pose.x - x) < 4.5;
        });
      }));
    }
    EXPECT_GE(arena.least_robot_gap_m, 0);
  }
}

TEST(Fleet, ARobotThatCannotHelpStandsAside) {
  // The second robot's sensor is no use, so only the first has reason to pass the door.
  RobotSpec blind = IndoorRobot();
  blind.sensor.min_range_m = 3.99;
  Arena arena(TwoRooms(0.7), StillTargetAt({8, 0.5}));
  arena.target = StandingAt({8, 0.5});
  arena.Add({4, 4, 0});
  arena.Add({6, 4.85, 0}, blind);
  EXPECT_TRUE(arena.RunUntil(40, [&] { return arena.robots[0].sees; }));
  EXPECT_GE(arena.least_robot_gap_m, 0);
}

TEST(Fleet, ACrowdKeepsTheTargetInViewWithoutTouching) {
  for (const bool late : {false, true}) {
    Arena arena(TwoRooms(1), {.target = {.max_speed_mps = 0.6}});
    arena.target = Walking({{3, 3}, {5, 5}, {8, 5}, {10, 2}, {7, 2}}, 0.5);
    arena.late_by_a_period = late;
    arena.budget.max_iterations = 10;
    for (int i = 0; i < 4; ++i) arena.Add({1, 1.0 + i, 0});
    EXPECT_GT(arena.Watch(22), 0.93);
    EXPECT_GE(arena.least_robot_gap_m, 0);
    EXPECT_GE(arena.least_wall_gap_m, 0);
  }
}

TEST(Fleet, AFixedCameraCallsARobot) {
  RobotSpec camera = IndoorRobot();
  camera.observer = true;
  Arena arena(TwoRooms(1), {.target = {.max_speed_mps = 0.1}});
  arena.target = StandingAt({9, 1});
  arena.Add({1, 1, 0});
  arena.Add({11.5, 1, kPi}, camera);
  EXPECT_TRUE(arena.RunUntil(20, [&] { return arena.robots[0].sees; }));
  EXPECT_EQ(arena.robots[1].decision.stop_reason, StopReason::kObserveOnly);
}

TEST(Fleet, APauseOutlastsARejoin) {
  Arena arena({8, 8}, {});
  arena.Add({1, 1, 0});
  ASSERT_TRUE(arena.mission.SetRobotPaused("0", true).ok());
  arena.mission.AddRobot("0", IndoorRobot(), {1, 1, 0});
  arena.Step();
  EXPECT_EQ(arena.robots[0].decision.stop_reason, StopReason::kPaused);
  ASSERT_TRUE(arena.mission.SetRobotPaused("0", false).ok());
  arena.Step();
  EXPECT_NE(arena.robots[0].decision.command, Velocity{});
  EXPECT_TRUE(arena.mission.RemoveRobot("0").ok());
  EXPECT_TRUE(absl::IsNotFound(arena.mission.RemoveRobot("0")));
}

TEST(Fleet, OneRobotStepsWhileAnotherPlansAndAPauseMeanwhileHolds) {
  Arena arena({8, 8}, {});
  arena.Add({1, 1, 0});
  arena.Add({6, 6, 0});
  arena.Step();
  const auto meanwhile = [&] {
    std::thread([&] {
      Workspace workspace;
      EXPECT_NE(arena.mission.Plan("1", {.max_iterations = 5}, workspace)->command, Velocity{});
      arena.mission.SetPaused(true);
    }).join();
    return true;
  };
  EXPECT_EQ(arena.mission.Plan("0", {.max_iterations = 5, .cancelled = meanwhile}, arena.workspace)
                ->stop_reason,
            StopReason::kPaused);
}

}  // namespace
}  // namespace aspire::testing
