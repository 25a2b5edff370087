#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/planning/site.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

bool StopsFor(Site& site, StopReason reason, double limit_s) {
  return site.RunUntil(limit_s, [&] { return site.robots[0].decision.stop_reason == reason; });
}

TEST(ShutDoor, TheRobotGoesRoundThoughItsLaserLosesSightOfIt) {
  const Floor on_map{14, 6, {{0, 3, 1, 3.2}, {2, 3, 12, 3.2}, {13, 3, 14, 3.2}}, 0.1};
  Site site(on_map, Site::Near({1.5, 5.2}));
  site.truth.walls.push_back({1, 3, 2, 3.2});
  site.laser_range_m = 2;
  site.Add({3, 1, kPi});
  EXPECT_TRUE(site.RunUntil(45, [&] { return site.robots[0].pose.y > 3.5; }));
  EXPECT_LT(site.robots[0].driven_m, 22);
  EXPECT_GT(site.least_wall_gap_m, 0);
}

const Floor kOneDoor{12, 6, {{0, 3, 1, 3.2}, {2, 3, 12, 3.2}}, 0.1};

TEST(ShutDoor, WithNoOtherWayTheRobotSaysSoAndGoesThroughWhenItOpens) {
  MissionOptions options = Site::Near({9, 5});
  options.obstacle_memory_s = 3000;
  Site site(kOneDoor, options);
  site.truth.walls.push_back({1, 3, 2, 3.2});
  site.Add({5, 1, kPi});
  ASSERT_TRUE(StopsFor(site, StopReason::kNoRoute, 30));
  site.Run(10);
  site.truth = kOneDoor;
  EXPECT_TRUE(site.RunUntil(20, [&] { return site.robots[0].pose.y > 3.5; }));
  EXPECT_GT(site.least_wall_gap_m, 0);
}

TEST(ShutDoor, TheRobotComesBackToLookLongBeforeItsMemoryAges) {
  MissionOptions options = Site::Near({4, 5});
  options.target.prior.push_back({0.3, {11.5, 1, 0}, {0.04, 0.04, 1}});
  options.obstacle_memory_s = 3000;
  Site site(kOneDoor, options);
  site.truth.walls.push_back({1, 3, 2, 3.2});
  site.laser_range_m = 2;
  site.Add({1.5, 2, kPi / 2});
  ASSERT_TRUE(site.RunUntil(40, [&] { return site.robots[0].pose.x > 5; }));
  site.truth = kOneDoor;
  EXPECT_TRUE(site.RunUntil(70, [&] { return site.robots[0].pose.y > 3.5; }));
}

// A wall across a room, with a door at its middle.
Floor WithDoor(double door_m) { return {5, 7, {{0, 3, 2, 3.3}, {2 + door_m, 3, 5, 3.3}}}; }

TEST(NarrowDoor, IsPassedWithFiveCentimetresToSpareWhileThePoseErrs) {
  for (const Pose& start : {Pose{2.3, 1, kPi / 2}, Pose{0.6, 2.3, 0}, Pose{4, 1.5, -1}}) {
    MissionOptions options = Site::Near({4.5, 3.9});
    options.planner.safety_margin_m = 0.05;
    Site site(WithDoor(0.55), options);
    site.pose_stddev_m = 0.012;
    site.Add(start);
    EXPECT_TRUE(site.RunUntil(30, [&] { return site.robots[0].pose.y > 3.55; })) << start.x;
    EXPECT_GT(site.least_wall_gap_m, 0);
  }
}

TEST(NarrowDoor, OneThatIsTooNarrowIsNamed) {
  Site site(WithDoor(0.35), Site::Near({4.5, 6}));
  site.Add({1, 1, 0});
  ASSERT_TRUE(StopsFor(site, StopReason::kNoRoute, 10));
  EXPECT_THAT(site.robots[0].decision.stop_detail, HasSubstr("too narrow"));
  EXPECT_EQ(site.robots[0].decision.command, Velocity{});
}

// The map has walls that the floor lacks, so that the robot can stand in one.
Site OnAWrongMap(const std::vector<Wall>& walls, const Pose& pose,
                 const RobotSpec& spec = Site::Base()) {
  Site site({7, 7}, Floor{7, 7, walls}.Grid(), Site::Near({6.5, 0.5}));
  site.laser_range_m = 0;
  site.Add(pose, spec);
  return site;
}

TEST(CreepingOut, TakesTheShortWaySlowlyFromAnyHeadingOnAnyBase) {
  RobotSpec car = Site::Base();
  car.kinematics.min_turn_radius_m = 0.6;
  RobotSpec no_reverse = Site::Base();
  no_reverse.kinematics.max_reverse_mps = 0;
  const std::vector<std::pair<RobotSpec, double>> cases{
      {Site::Base(), -kPi / 2}, {Site::Base(), 0.2}, {no_reverse, 1.4}, {car, 1.3}, {car, -1.9}};
  for (const auto& [spec, yaw_rad] : cases) {
    Site site = OnAWrongMap({{2, 3, 5, 4}}, {3, 3.04, yaw_rad}, spec);
    const Site::Robot& robot = site.robots[0];
    EXPECT_TRUE(site.RunUntil(10, [&] {
      EXPECT_LE(robot.pose.y, 3.04 + 1e-9);
      EXPECT_TRUE(robot.pose.y < 3 || Speed(robot.velocity) <= 0.1 + 1e-9);
      return robot.pose.y < 2.8;
    })) << yaw_rad;
  }
}

TEST(CreepingOut, LeavesAThinWallOnTheSideThatItCameFromOrNotAtAll) {
  const std::vector<Wall> wall{{1, 3, 6, 3.1}};
  Site unsure = OnAWrongMap(wall, {3, 3.05, 1});
  unsure.Run(2);
  EXPECT_EQ(unsure.robots[0].decision.stop_reason, StopReason::kOutsideFreeSpace);
  EXPECT_EQ(unsure.robots[0].driven_m, 0);

  Site site = OnAWrongMap(wall, {3, 2.7, kPi / 2});
  site.Step();
  site.robots[0].pose = {3, 3.08, kPi / 2};
  site.robots[0].velocity = {};
  EXPECT_TRUE(site.RunUntil(10, [&] {
    EXPECT_LT(site.robots[0].pose.y, 3.1);
    return site.robots[0].pose.y < 2.8;
  }));
}

TEST(CreepingOut, LeavesANewZoneOrWallUnlessItIsDeepInside) {
  for (const double depth_m : {0.05, 0.6}) {
    Site site = OnAWrongMap({}, {3, 3, kPi / 2});
    const Polygon zone{{3 - depth_m, 1}, {6, 1}, {6, 5}, {3 - depth_m, 5}};
    ASSERT_TRUE(site.mission.UpdateMap({.keep_out = KeepOut{{zone}}}).ok());
    const bool leaves = site.RunUntil(10, [&] { return site.robots[0].pose.x < 2.8 - depth_m; });
    EXPECT_EQ(leaves, depth_m < 0.1);
    if (!leaves) {
      EXPECT_THAT(site.robots[0].decision.stop_detail, HasSubstr("keep-out zone"));
    }
  }
  Site site = OnAWrongMap({}, {3, 3.03, 0});
  ASSERT_TRUE(site.mission.UpdateMap({.map = Floor{7, 7, {{2, 3, 4, 5}}}.Grid()}).ok());
  EXPECT_TRUE(site.RunUntil(10, [&] { return site.robots[0].pose.y < 2.8; }));
}

TEST(CreepingOut, StopsForAReportedObstacleInTheWay) {
  Site site = OnAWrongMap({{2, 3, 5, 4}}, {3, 3.04, -kPi / 2});
  for (int i = -20; i <= 20; ++i) site.obstacles.push_back({3 + 0.05 * i, 2.75});
  site.Run(3);
  EXPECT_GT(site.robots[0].pose.y, 2.96);
  EXPECT_NE(site.robots[0].decision.stop_reason, StopReason::kNone);
}

TEST(PointsBesideTheRobot, DoNotFreezeItAndKeepHalfOfTheMargin) {
  MissionOptions options = Site::Near({11, 1.5});
  options.planner.safety_margin_m = 0.1;
  options.obstacle_memory_s = 0;
  // Two rows of boxes, each 3 cm inside the margin.
  Site site({12, 3, {{1, 0, 3, 1.23}, {1, 1.77, 3, 3}}}, Floor{12, 3}.Grid(), options);
  site.laser_range_m = 0;
  for (const double y : {1.23, 1.77}) {
    for (int i = 0; i <= 50; ++i) site.obstacles.push_back({1 + 0.04 * i, y});
  }
  site.Add({2.2, 1.5, 0});
  EXPECT_TRUE(site.RunUntil(15, [&] { return site.robots[0].pose.x > 3.3; }));
  EXPECT_GT(site.least_wall_gap_m, 0.04);
}

TEST(PointsBesideTheRobot, TheRobotsOwnBodyIsNamed) {
  Site site({12, 3}, Site::Near({11, 1.5}));
  site.laser_range_m = 0;
  for (int i = 0; i < 4; ++i)
    site.obstacles.push_back(Point{2, 1.5} + 0.1 * Direction(i * kPi / 2));
  site.Add({2, 1.5, 0});
  EXPECT_TRUE(site.RunUntil(5, [&] {
    return site.robots[0].decision.stop_detail.find("within the robot's radius") !=
           std::string::npos;
  }));
}

}  // namespace
}  // namespace aspire::testing
