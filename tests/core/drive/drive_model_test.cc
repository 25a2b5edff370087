#include "core/drive/drive_model.h"

#include <gtest/gtest.h>

#include "core/common/random.h"

namespace aspire {
namespace {

constexpr Kinematics kDifferentialBase{0.2, 1, 1.5, 0, 0.5, 0.8, 2};
constexpr Kinematics kAckermannBase{0.2, 1, 1.5, 0.6, 0.5, 0.8, 2};
constexpr Kinematics kHolonomicBase{0.2, 1, 1.5, 0, 0.5, 0.8, 2, 0.7};

TEST(DriveModel, TakesItsKindFromTheLimits) {
  EXPECT_EQ(DriveModel(kDifferentialBase).kind(), DriveKind::kDifferential);
  EXPECT_EQ(DriveModel(kAckermannBase).kind(), DriveKind::kAckermann);
  EXPECT_EQ(DriveModel(kHolonomicBase).kind(), DriveKind::kHolonomic);
  EXPECT_TRUE(DriveModel(kDifferentialBase).Sidesteps().empty());
  EXPECT_NEAR(DriveModel(kHolonomicBase).TopSpeedToward(kPi / 2), 0.7, 1e-9);
  EXPECT_EQ(DriveModel(kDifferentialBase).TopSpeedToward(kPi), 0.5);
  EXPECT_EQ(DriveModel(kDifferentialBase).TopSpeedToward(1), 0);
}

TEST(DriveModel, ReachableVelocitiesKeepEveryLimit) {
  Random random(1);
  for (const Kinematics& limits : {kDifferentialBase, kAckermannBase, kHolonomicBase}) {
    const DriveModel drive(limits);
    Velocity wanted;
    Velocity now;
    for (int step = 0; step < 3000; ++step) {
      if (step % 15 == 0) wanted = {random.Normal(), 2 * random.Normal(), random.Normal()};
      const Velocity next = drive.Reachable(wanted, now, 0.1);
      ASSERT_GE(drive.MaxScale(next), 1);
      ASSERT_LE(Speed(next), drive.TopSpeed());
      ASSERT_LE(limits.min_turn_radius_m * std::abs(next.angular_radps),
                std::abs(next.linear_mps) + 1e-9);
      ASSERT_LE(std::abs(next.linear_mps - now.linear_mps), 0.08 + 1e-9);
      ASSERT_LE(std::abs(next.lateral_mps - now.lateral_mps), 0.08 + 1e-9);
      ASSERT_LE(std::abs(next.angular_radps - now.angular_radps), 0.2 + 1e-9);
      now = next;
    }
  }
}

TEST(DriveModel, TheSweepIsWhereHoldingAndBrakingLead) {
  constexpr double kTickS = 1e-3;
  const DriveModel drive(kHolonomicBase);
  for (const Velocity command : {Velocity{1, 0.5}, Velocity{0, 0, 0.7}, Velocity{0.2, 1.5, -0.3}}) {
    Pose pose = Advance({}, command, 0.5);
    Velocity velocity = command;
    for (int tick = 1; velocity != Velocity{}; ++tick) {
      velocity = drive.Braked(velocity, kTickS);
      pose = Advance(pose, velocity, kTickS);
      const Pose swept = Advance({}, command, drive.SweptBy(command, 0.5, 0.5 + tick * kTickS));
      ASSERT_LT(Distance(pose.position(), swept.position()), 1e-3);
    }
    const Pose end = Advance({}, command, drive.SweepTime(command, 0.5));
    EXPECT_LT(Distance(pose.position(), end.position()), 1e-3);
  }
}

TEST(DriveModel, SamplesOnlyMotionsThatTheBaseCanHold) {
  Kinematics forward_only = kHolonomicBase;
  forward_only.max_reverse_mps = 0;
  for (const Kinematics& limits : {kAckermannBase, kHolonomicBase, forward_only}) {
    const DriveModel drive(limits);
    std::vector<Velocity> arcs;
    drive.AddArcs({1, 0, -1}, 1, arcs);
    EXPECT_GE(arcs.size(), 8);
    for (const Velocity arc : arcs) {
      EXPECT_EQ(drive.Clamp(arc), arc);
      EXPECT_EQ(std::ranges::count(arcs, arc), 1);
    }
    for (const Velocity sidestep : drive.Sidesteps()) EXPECT_GT(drive.MaxScale(sidestep), 0.5);
  }
}

}  // namespace
}  // namespace aspire
