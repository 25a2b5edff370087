#include <gtest/gtest.h>

#include "core/planning/navigation/navigator.h"
#include "tests/core/planning/planning_rig.h"

namespace aspire::testing {
namespace {

RobotSpec Mecanum(RobotSpec spec) {
  spec.kinematics.max_lateral_mps = 0.8;
  return spec;
}

RobotSpec Car(RobotSpec spec) {
  spec.kinematics.min_turn_radius_m = 0.6;
  return spec;
}

// How long a navigator takes to arrive. `watch` sees each command.
double TimeToArrive(const Floor& floor, const RobotSpec& spec, const Pose& start, Point goal,
                    Arrival arrival, const std::function<void(Velocity)>& watch = nullptr) {
  PlanningRig rig(floor, spec, start);
  rig.Believe({0.1, 0.1}, 0, 1);
  Navigator navigator;
  rig.plan = [&](const PlanningCall& call) {
    navigator.BeginStep(call);
    return navigator.DriveTo(call, goal, arrival);
  };
  for (int step = 1; step <= 240; ++step) {
    rig.Step();
    if (watch) watch(rig.proposal.command);
    if (arrival == Arrival::kInView ? rig.Sees(goal)
                                    : Distance(rig.snapshot.pose.position(), goal) < 0.2) {
      return rig.snapshot.time_s;
    }
  }
  return kInfinity;
}

TEST(Navigator, BringsAnyMountOnAnyBaseToBear) {
  for (const Pose& mount : {Pose{}, Pose{-0.15, 0, kPi}, Pose{0, 0.15, kPi / 2},
                            Pose{0.15, -0.1, -2}, Pose{0, 0.18, 0}}) {
    RobotSpec narrow = CameraRobot(mount);
    narrow.sensor.field_of_view_rad = 0.4;
    for (const RobotSpec& spec : {narrow, Mecanum(narrow), Car(narrow)}) {
      EXPECT_LT(TimeToArrive(TwoRooms(1), spec, {2, 2, 2}, {10, 1}, Arrival::kInView), 30)
          << "mount yaw " << mount.yaw << ", turning radius " << spec.kinematics.min_turn_radius_m
          << ", lateral " << spec.kinematics.max_lateral_mps;
    }
  }
}

TEST(Navigator, OnlyAHolonomicBaseSlidesAndItIsQuickerForIt) {
  Random random(1);
  const Floor floor = TwoRooms(0.7);
  double sliding_s = 0;
  double steering_s = 0;
  int slides = 0;
  for (int trip = 0; trip < 10; ++trip) {
    const Pose start{random.Uniform(1, 5), random.Uniform(1, 5), random.Uniform(-kPi, kPi)};
    const Point goal{random.Uniform(7, 11), random.Uniform(1, 5)};
    sliding_s += TimeToArrive(floor, Mecanum(CameraRobot()), start, goal, Arrival::kOnTheSpot,
                              [&](Velocity command) { slides += command.lateral_mps != 0; });
    steering_s += TimeToArrive(floor, CameraRobot(), start, goal, Arrival::kOnTheSpot,
                               [](Velocity command) { EXPECT_EQ(command.lateral_mps, 0); });
  }
  EXPECT_GT(slides, 10);
  EXPECT_LT(steering_s, kInfinity);
  EXPECT_LT(sliding_s, steering_s);
}

TEST(Navigator, AHolonomicBaseWithInertiaPassesATightDoor) {
  RobotSpec spec = Mecanum(CameraRobot());
  spec.kinematics.max_linear_accel_mps2 = 0.6;
  spec.kinematics.max_angular_accel_radps2 = 1.5;
  for (const double yaw_rad : {0.0, 1.5, 3.0, -1.5})
    EXPECT_LT(TimeToArrive(TwoRooms(0.6), spec, {4, 1, yaw_rad}, {11, 1}, Arrival::kInView), 30);
}

TEST(Navigator, AHolonomicBaseCrabsBehindASidewaysCamera) {
  Velocity last;
  TimeToArrive({14, 3}, Mecanum(CameraRobot({0, 0, kPi / 2})), {1, 1.5, 0}, {13, 1.5},
               Arrival::kInView, [&](Velocity command) { last = command; });
  EXPECT_GT(last.lateral_mps, 0.7);
}

TEST(ManoeuvreSearch, AHolonomicBaseSidesteps) {
  PlanningRig rig({6, 6}, Mecanum(CameraRobot()), {3, 3, 0});
  std::vector<Leg> legs;
  rig.plan = [&](const PlanningCall& call) {
    if (call.snapshot.time_s == 0)
      legs = call.scratch.manoeuvres.Find(call, {{3, 3.5}}, [](Pose end) { return end.y > 3.4; });
    return Proposal{ContinueManoeuvre(call, legs).value_or(Velocity{})};
  };
  for (int step = 0; step < 4; ++step) rig.Step();
  EXPECT_TRUE(legs.empty());
  EXPECT_GT(rig.snapshot.pose.y, 3.39);
  EXPECT_LT(std::abs(rig.snapshot.pose.yaw), 0.6);
}

TEST(Aiming, PutsAPlaceOnTheAxisOfAnOffsetSensor) {
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const Pose mount{random.Uniform(-0.4, 0.4), random.Uniform(-0.4, 0.4), random.Uniform(-3, 3)};
    const SensorModel sensor(CameraRobot(mount).sensor, 1);
    const double distance_m = random.Uniform(0.7, 4);
    EXPECT_NEAR(BearingTo(mount, distance_m * Direction(AimBearing(sensor, distance_m))), 0, 1e-9);
  }
}

}  // namespace
}  // namespace aspire::testing
