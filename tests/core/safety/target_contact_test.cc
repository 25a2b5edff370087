// The check against touching the target, on the futures that the real filter gives.
#include <gtest/gtest.h>

#include "core/engine/commanding.h"
#include "tests/core/engine/arena.h"

namespace aspire::testing {
namespace {

// The robot holds its speed along a hall, and the target its own. Gives the share of steps, after
// the first three seconds, in which the check would have changed the command.
double ShareOverruled(double robot_mps, double accel_mps2, double gap_m, double target_mps,
                      int steps) {
  constexpr int kSettlingSteps = 30;
  RobotSpec spec{{0.2, 1.5, 1.5, 0, 0.5, accel_mps2, 3}, {0.2, 6, 1.2, 0.05, 0.02, 0.9, 0}, 0.1};
  World world(Floor{40, 4, {}, 0.1}.MakeMap(), {.target = {.max_speed_mps = 1.5}});
  const std::shared_ptr<Robot> robot = world.MakeRobot("a", spec, {10, 2, 0});
  world.Apply(RobotJoined{robot});
  SnapshotBuilder builder;
  Random random(1);
  const Velocity steady{robot_mps, 0};
  double overruled = 0;
  for (int step = -kSettlingSteps; step < steps; ++step) {
    const double time_s = step * spec.control_period_s;
    const double range_m = gap_m + (target_mps - robot_mps) * time_s;
    const Report report{.time_s = 10 + time_s,
                        .pose = {10 + robot_mps * time_s, 2, 0},
                        .detections = {robot->context.sensors[0].Sample(range_m, 0, random)},
                        .velocity = steady};
    world.Apply(RobotReported{robot->id, report}).value();
    if (step < 0) continue;
    builder.Copy(world, *robot);
    builder.PredictTargetStrides(*robot);
    overruled += CheckProposal(*robot, builder, Proposal{steady}).command == steady ? 0 : 1;
  }
  return overruled / steps;
}

// For a robot that can stop within the gap. One that cannot may be slowed, lest the person pause.
TEST(TargetContact, FollowingAtASteadyMetreIsLeftAlone) {
  for (const auto& [mps, accel_mps2] :
       {std::pair(0.5, kInfinity), std::pair(1.0, kInfinity), std::pair(0.5, 1.0),
        std::pair(1.0, 1.0), std::pair(0.5, 0.5)}) {
    EXPECT_EQ(ShareOverruled(mps, accel_mps2, 1, mps, 100), 0) << mps << " m/s, " << accel_mps2;
  }
}

TEST(TargetContact, BackingAwayFromAFasterPersonIsLeftAlone) {
  EXPECT_EQ(ShareOverruled(-0.4, 0.5, 1.4, -1.2, 13), 0);
}

TEST(TargetContact, DrivingAtSomeoneWithNoRoomToBrakeIsNot) {
  EXPECT_EQ(ShareOverruled(1, 1, 0.85, 0, 4), 1);
  EXPECT_EQ(ShareOverruled(0.6, 1, 0.85, -0.8, 3), 1);
}

}  // namespace
}  // namespace aspire::testing
