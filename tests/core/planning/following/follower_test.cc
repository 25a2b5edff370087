// The follower in closed loop, with the real filter and the safety check.
#include <gtest/gtest.h>

#include "tests/core/engine/arena.h"
#include "tests/core/planning/following/follow_rig.h"

namespace aspire::testing {
namespace {

using following::FollowingRobot;

MissionOptions PersonAt(Point place, const FollowOptions& follow = {}) {
  return {.target = {.max_speed_mps = 1.1,
                     .radius_m = 0.2,
                     .prior = {{1, {place.x, place.y, 0}, {0.04, 0.04, 10}}}},
          .follow = follow};
}

// A robot that starts with a walker in view.
struct Walk : Arena {
  Walk(const Floor& floor, const std::vector<Point>& route, const Pose& start,
       const RobotSpec& spec = FollowingRobot(), const FollowOptions& follow = {})
      : Arena(floor, PersonAt(route.front(), follow)) {
    target = Walking(route, 0.7);
    budget.max_iterations = 8;
    Add(start, spec);
  }

  const Pose& pose() const { return robots[0].pose; }
  Velocity command() const { return robots[0].decision.command; }
  double gap_m() const { return Distance(pose().position(), target(time_s)); }
};

RobotSpec WithDrive(DriveKind kind) {
  RobotSpec spec = FollowingRobot();
  if (kind == DriveKind::kAckermann) spec.kinematics.min_turn_radius_m = 0.5;
  if (kind == DriveKind::kHolonomic) spec.kinematics.max_lateral_mps = 0.8;
  return spec;
}

class EveryDrive : public ::testing::TestWithParam<DriveKind> {};

INSTANTIATE_TEST_SUITE_P(Follower, EveryDrive,
                         ::testing::Values(DriveKind::kDifferential, DriveKind::kAckermann,
                                           DriveKind::kHolonomic));

TEST_P(EveryDrive, FollowsThroughADoorAndRoundTwoCorners) {
  Walk walk(TwoRooms(1), {{3, 2}, {4.8, 3}, {5.2, 5}, {7, 5}, {7.5, 2}, {11, 1}}, {1.5, 1.3, 0.4},
            WithDrive(GetParam()));
  EXPECT_GT(walk.Watch(18), 0.9);
  EXPECT_GE(walk.least_wall_gap_m, 0);
  EXPECT_GT(walk.least_target_distance_m, 0.5);
}

TEST_P(EveryDrive, HoldsASteadySpeedBehindASteadyWalkerAndRestsWhenItStands) {
  Walk walk({24, 6}, {{3, 3}, {17, 3}}, {1.5, 3, 0}, WithDrive(GetParam()));
  walk.Watch(6);
  double change_mps = 0;
  double last_mps = walk.command().linear_mps;
  walk.RunUntil(12, [&] {
    EXPECT_GT(walk.command().linear_mps, 0.3);
    change_mps += std::abs(walk.command().linear_mps - last_mps);
    last_mps = walk.command().linear_mps;
    return false;
  });
  EXPECT_LT(change_mps / 12, 0.3);
  walk.Watch(12);
  double driven_m = 0;
  walk.RunUntil(10, [&] { return (driven_m += 0.1 * Speed(walk.command())) < 0; });
  EXPECT_LT(driven_m, 0.1);
  EXPECT_TRUE(walk.IsSeen());
}

TEST(Follower, MakesRoomForAWalkerWhoTurnsBackAndFacesThemAsTheyPass) {
  Walk walk({16, 8}, {{7, 4}, {11, 4}, {11.1, 4.2}, {11, 4.1}, {1, 4}}, {5.5, 4, 0});
  EXPECT_GT(walk.Watch(18), 0.9);
  EXPECT_GT(walk.least_target_distance_m, 0.4);
  EXPECT_TRUE(walk.IsSeen());
}

TEST(Follower, ClosesUpInACorridorAndHangsBackInTheOpen) {
  const auto gap_m = [](double width_m) {
    Walk walk({24, width_m}, {{5, width_m / 2}, {23, width_m / 2}}, {3.5, width_m / 2, 0});
    walk.Watch(15);
    return walk.gap_m();
  };
  EXPECT_GT(gap_m(14), gap_m(1.4) + 0.25);
}

TEST(Follower, PassesADoorWithFiveCentimetresToSpareOnACoarseMap) {
  Floor floor{10, 4, {{4.9, 0, 5.1, 1.7}, {4.9, 2.3, 5.1, 4}}, 0.1};
  RobotSpec spec = FollowingRobot();
  spec.kinematics.radius_m = 0.255;
  Walk walk(floor, {{3, 2}, {7, 2}, {7, 3.5}, {9, 3.5}}, {1.5, 2.3, 0}, spec);
  walk.Watch(14);
  EXPECT_GT(walk.pose().x, 5.5);
  EXPECT_GE(walk.least_wall_gap_m, 0.019);
}

TEST(Follower, KeepsThePlaceAndDistanceThatItIsGivenAndChangesThemOnTheWay) {
  RobotSpec spec = FollowingRobot();
  spec.sensor.field_of_view_rad = 2 * kPi;
  Walk walk({44, 10}, {{4, 5}, {42, 5}}, {2.5, 5, 0}, spec,
            {.place = FollowPlace::kLeft, .distance_m = 1.5});
  const auto offset = [&] { return walk.pose().position() - walk.target(walk.time_s); };
  walk.Watch(15);
  EXPECT_LT(Distance(offset(), {0, 1.5}), 0.6);
  walk.mission.SetFollowOptions({.place = FollowPlace::kBehind, .distance_m = 2.5});
  walk.Watch(12);
  EXPECT_LT(Distance(offset(), {-2.5, 0}), 0.6);
  walk.mission.SetFollowOptions({.place = FollowPlace::kRight, .distance_m = 1.2});
  walk.Watch(18);
  EXPECT_LT(Distance(offset(), {0, -1.2}), 0.6);
}

TEST(Follower, ReportsItsTermsAndSomeOfItsRollouts) {
  Walk walk({10, 6}, {{3, 3}, {9, 3}}, {1.5, 3, 0});
  walk.Watch(2);
  const Decision& decision = walk.robots[0].decision;
  EXPECT_EQ(decision.stats.rollouts, 8 * following::kBatch);
  double sum = 0;
  for (const CostTerm& term : decision.stats.costs) sum += term.cost;
  EXPECT_EQ(decision.stats.costs.at(0).name, "view");
  EXPECT_NEAR(sum, -decision.stats.value, 1e-4);
  EXPECT_EQ(decision.sampled_paths.at(0).points.at(0), decision.path.at(0).pose.position());
}

TEST(Follower, ABackupHangsBackAndTakesAnotherSide) {
  Walk walk({30, 12}, {{6, 6}, {28, 6}}, {4.5, 6, 0});
  walk.Add({3.8, 6.1, 0}, FollowingRobot());
  EXPECT_GT(walk.Watch(15), 0.98);
  const Point target = walk.target(walk.time_s);
  const auto [near_m, far_m] = std::minmax({Distance(walk.robots[0].pose.position(), target),
                                            Distance(walk.robots[1].pose.position(), target)});
  EXPECT_GT(far_m, near_m + 0.5);
  EXPECT_TRUE(walk.robots[0].sees && walk.robots[1].sees);
  EXPECT_GE(walk.least_robot_gap_m, 0);
}

TEST(Follower, ParallaxHalvesABearingOnlySensorsErrorBehindASlowWalker) {
  const auto error_m = [](bool seeks_information) {
    RobotSpec spec = FollowingRobot();
    spec.sensor.kind = SensorKind::kBearingOnly;
    double sum_m = 0;
    for (const uint64_t seed : {1, 2, 3}) {
      MissionOptions options = PersonAt({6, 10});
      options.target.max_speed_mps = 0.4;
      options.planner.additions.information = seeks_information;
      options.seed = seed;
      Arena arena({24, 20}, options);
      arena.target = Walking({{6, 10}, {11, 10}, {16, 13}}, 0.3);
      arena.budget.max_iterations = 6;
      arena.Add({4, 10, 0}, spec);
      arena.RunUntil(30, [&] {
        sum_m += Distance(arena.mission.Status().belief.estimate.mean.position(),
                          arena.target(arena.time_s - 0.1));
        return false;
      });
    }
    return sum_m / 900;
  };
  EXPECT_LT(error_m(true), error_m(false) / 2);
}

}  // namespace
}  // namespace aspire::testing
