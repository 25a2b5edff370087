#include <gtest/gtest.h>

#include "tests/core/engine/arena.h"

namespace aspire::testing {
namespace {

RobotSpec WithBackwardCamera() {
  RobotSpec spec = IndoorRobot();
  spec.sensor.mount = {-0.15, 0, kPi};
  return spec;
}

// One to each side.
RobotSpec MecanumWithTwoCameras() {
  RobotSpec spec = IndoorRobot();
  spec.kinematics.max_lateral_mps = 0.8;
  spec.sensor.mount = {0, 0.1, kPi / 2};
  spec.extra_sensors = {spec.sensor};
  spec.extra_sensors[0].sensor_id = "right";
  spec.extra_sensors[0].mount = {0, -0.1, -kPi / 2};
  return spec;
}

RobotSpec WithBearingOnly() {
  RobotSpec spec = IndoorRobot();
  spec.sensor.kind = SensorKind::kBearingOnly;
  spec.sensor.range_stddev_m = 0;
  return spec;
}

RobotSpec WithRangeOnly() {
  RobotSpec spec = IndoorRobot();
  spec.sensor.kind = SensorKind::kRangeOnly;
  spec.sensor.bearing_stddev_rad = 0;
  spec.sensor.field_of_view_rad = 2 * kPi;
  return spec;
}

class AnySensor : public ::testing::TestWithParam<Algorithm> {};

INSTANTIATE_TEST_SUITE_P(Planner, AnySensor,
                         ::testing::Values(Algorithm::kAspire, Algorithm::kAspirePaper,
                                           Algorithm::kNextBestView, Algorithm::kIigTree));

TEST_P(AnySensor, FindsATarget) {
  for (const auto& [name, spec] :
       {std::pair("backward", WithBackwardCamera()),
        std::pair("two cameras", MecanumWithTwoCameras()), std::pair("bearing", WithBearingOnly()),
        std::pair("range", WithRangeOnly())}) {
    MissionOptions options{.target = {.max_speed_mps = 0.1, .prior = {{1, {7, 4, 0}, {1, 1, 1}}}}};
    options.planner.algorithm = GetParam();
    Arena arena({9, 6, {{3, 2, 3.5, 4}}}, options);
    arena.target = StandingAt({7, 4});
    // Next best view looks one step ahead, and wanders at random until the belief is within that.
    const bool is_greedy = GetParam() == Algorithm::kNextBestView;
    arena.Add(is_greedy ? Pose{4.5, 1.5, kPi / 4} : Pose{1, 1, kPi / 2}, spec);
    EXPECT_TRUE(arena.Finds(GetParam() == Algorithm::kAspire ? 15 : 120)) << name;
    EXPECT_GE(arena.least_wall_gap_m, 0) << name;
  }
}

TEST(DefaultSearch, FindsATargetThatCouldBeAnywhereWithAnySensor) {
  for (const RobotSpec& spec :
       {WithBackwardCamera(), MecanumWithTwoCameras(), WithBearingOnly(), WithRangeOnly()}) {
    Arena arena(TwoRooms(1), {.target = {.max_speed_mps = 0.02}});
    arena.target = StandingAt({11, 1});
    arena.Add({2, 2, 0}, spec);
    EXPECT_TRUE(arena.Finds(60));
    EXPECT_GE(arena.least_wall_gap_m, 0);
  }
}

TEST(DefaultSearch, HolonomicRobotsKeepApartInADoorway) {
  Arena arena(TwoRooms(0.7), {});
  for (const Pose& pose : {Pose{5, 5, 0}, Pose{7, 5, kPi}, Pose{5, 4, 1}})
    arena.Add(pose, MecanumWithTwoCameras());
  int slides = 0;
  arena.RunUntil(30, [&] {
    slides += arena.robots[0].velocity.lateral_mps != 0 ? 1 : 0;
    return false;
  });
  EXPECT_GT(slides, 20);
  EXPECT_GE(arena.least_robot_gap_m, 0);
  EXPECT_GE(arena.least_wall_gap_m, 0);
}

TEST(DefaultSearch, PlacesATargetFromOneCoordinate) {
  RobotSpec camera_and_tag = IndoorRobot();
  camera_and_tag.extra_sensors = {WithRangeOnly().sensor};
  camera_and_tag.extra_sensors[0].sensor_id = "tag";
  camera_and_tag.extra_sensors[0].max_range_m = 15;
  for (const RobotSpec& spec : {WithBearingOnly(), WithRangeOnly(), camera_and_tag}) {
    Arena arena({14, 14, {}, 0.1}, {.target = {.max_speed_mps = 0.05}});
    arena.target = StandingAt({11, 10});
    arena.Add({4, 5, kPi}, spec);
    EXPECT_TRUE(arena.RunUntil(90, [&] {
      const TargetEstimate estimate = arena.mission.Status().belief.estimate;
      return Distance(estimate.mean.position(), {11, 10}) < 0.5 &&
             estimate.covariance.xx + estimate.covariance.yy < 0.5;
    }));
  }
}

}  // namespace
}  // namespace aspire::testing
