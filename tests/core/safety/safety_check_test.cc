#include "core/safety/safety_check.h"

#include <gtest/gtest.h>

#include <set>

#include "core/safety/escape.h"
#include "core/safety/motion_record.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

constexpr double kGraceS = 0.25;
constexpr double kContactM = 0.37;  // The two radii, and the margin.

struct SafetyRig {
  SafetyRig(const Floor& floor, const Kinematics& limits, const Pose& pose)
      : map(floor.MakeMap()), drive(limits) {
    MoveTo(pose);
  }

  void MoveTo(const Pose& pose) {
    starts = {pose};
    surroundings.Reset(*map, drive.limits().radius_m + 0.02, pose.position());
  }

  SafeCommand Check(Velocity wanted, Velocity current = {}) const {
    return MakeSafe({drive,
                     period_s,
                     kGraceS,
                     surroundings,
                     starts,
                     current,
                     {target, 0.15, period_s, Horizon()}},
                    wanted);
  }

  double Horizon() const { return ContactHorizon(drive, {drive.TopSpeed(), 0}, period_s, kGraceS); }

  void AddTarget(Point place, Point velocity = {}) {
    target.push_back({place, place + period_s * velocity, place + Horizon() * velocity});
  }

  std::shared_ptr<const Map> map;
  DriveModel drive;
  Surroundings surroundings;
  std::vector<Pose> starts;
  std::vector<Stride> target;
  double period_s = 0.5;
};

constexpr Kinematics kLimits{0.2, 1, 1.5, 0, 0.5};

TEST(SafetyCheck, NoWantedCommandHitsAnythingOrBreaksALimitWhileValid) {
  Random random(1);
  const Floor floor = ClutteredFloor(random);
  for (const double turn_radius_m : {0.0, 0.5}) {
    SafetyRig rig(floor, {0.2, 2, 1.5, turn_radius_m, 0.5}, {});
    for (int trial = 0; trial < 2000; ++trial) {
      const Point here = floor.RandomPoint(random);
      const Point point = here + random.Uniform(0.25, 1) * Direction(random.Uniform(-kPi, kPi));
      if (floor.Clearance(here) < 0.3) continue;
      rig.MoveTo({here.x, here.y, random.Uniform(-kPi, kPi)});
      rig.surroundings.AddObstacle(point);
      const SafeCommand decision =
          rig.Check({trial % 50 == 0 ? NAN : 3 * random.Normal(), 2 * random.Normal()});
      const Velocity command = decision.command;
      ASSERT_TRUE(command.linear_mps >= -0.5 && command.linear_mps <= 2 &&
                  std::abs(command.angular_radps) <= 1.5);
      ASSERT_LE(turn_radius_m * std::abs(command.angular_radps),
                std::abs(command.linear_mps) + 1e-9);
      ASSERT_GE(decision.valid_for_s, 0.5);
      for (int k = 0; k <= 100; ++k) {
        const Point there =
            Advance(rig.starts[0], command, decision.valid_for_s * k / 100).position();
        ASSERT_GE(std::min(floor.Clearance(there), Distance(there, point)), 0.2);
      }
    }
  }
}

TEST(SafetyCheck, PassesAClearCommandWithItsGrace) {
  const SafeCommand decision = SafetyRig({6, 6}, kLimits, {3, 3, 0}).Check({1, 0.5});
  EXPECT_EQ(decision.command, (Velocity{1, 0.5}));
  EXPECT_EQ(decision.valid_for_s, 0.75);
}

TEST(SafetyCheck, NamesWhatIsInTheWay) {
  SafetyRig rig({6, 6}, kLimits, {5.73, 3, 0});
  EXPECT_EQ(rig.Check({1, 0}).stop_reason, StopReason::kObstacle);
  rig.MoveTo({3, 3, 0});
  rig.surroundings.AddTeammate({3.45, 3}, 0.2);
  EXPECT_EQ(rig.Check({1, 0}).stop_reason, StopReason::kTeammate);
  rig.MoveTo({3, 3, 0});
  rig.AddTarget({3.4, 3});
  EXPECT_EQ(rig.Check({1, 0}).stop_reason, StopReason::kTargetTooClose);
  EXPECT_EQ(rig.Check({-0.5, 0}).command, (Velocity{-0.5, 0}));
}

TEST(SafetyCheck, HoldsForEveryPlaceThatALateCommandMayStart) {
  SafetyRig rig({6, 6}, kLimits, {5, 3, 0});
  EXPECT_EQ(rig.Check({1, 0}).command.linear_mps, 1);
  rig.starts.push_back({5.5, 3, 0});
  EXPECT_LT(rig.Check({1, 0}).command.linear_mps, 0.6);
}

TEST(SafetyCheck, BrakesInTimeWhenToldToDriveAtAWall) {
  SafetyRig rig({10, 2}, {0.2, 2, 1.5, 0, 0, 0.5, 1}, {1, 1, 0});
  Velocity velocity;
  for (int step = 0; step < 40; ++step) {
    const Velocity next = rig.Check({2, 0}, velocity).command;
    ASSERT_LE(std::abs(next.linear_mps - velocity.linear_mps), 0.25 + 1e-9);
    velocity = next;
    rig.MoveTo(Advance(rig.starts[0], velocity, 0.5));
    ASSERT_LE(rig.starts[0].x, 9.8);
  }
  EXPECT_GT(rig.starts[0].x, 9.4);
}

Velocity WildVelocity(Random& random) {
  // Often with no forward part, which must not be taken for standing still.
  return {random.Chance(0.4) ? 0 : 2 * random.Normal(), random.Chance(0.3) ? 0 : random.Normal(),
          2 * random.Normal()};
}

TEST(SafetyCheck, NoSidewaysCommandPassesUnchecked) {
  Random random(2);
  const Floor floor = ClutteredFloor(random);
  for (const double accel_mps2 : {kInfinity, 3.0}) {
    SafetyRig rig(floor, {0.2, 1, 1.5, 0, 0.5, accel_mps2, kInfinity, 1.2}, {});
    int sideways = 0;
    std::set<StopReason> reasons;
    for (int trial = 0; trial < 4000; ++trial) {
      const Point here = floor.RandomPoint(random);
      if (floor.Clearance(here) < 0.3) continue;
      const auto near = [&](double least_m) {
        return here + random.Uniform(least_m, 1.2) * Direction(random.Uniform(-kPi, kPi));
      };
      const Point obstacle = near(0.23);
      const Point teammate = near(0.43);
      const Point target = near(0.38);
      rig.MoveTo({here.x, here.y, random.Uniform(-kPi, kPi)});
      rig.surroundings.AddObstacle(obstacle);
      rig.surroundings.AddTeammate(teammate, 0.2);
      rig.target.clear();
      rig.AddTarget(target);
      const SafeCommand safe = rig.Check(WildVelocity(random));
      const Velocity command = safe.command;
      ASSERT_LE(std::abs(command.lateral_mps), 1.2);
      sideways += command.linear_mps == 0 && command.lateral_mps != 0 ? 1 : 0;
      reasons.insert(safe.stop_reason);
      const double braking_s =
          std::max(std::abs(command.linear_mps), std::abs(command.lateral_mps)) / accel_mps2;
      for (int k = 0; k <= 50; ++k) {
        const Point there =
            Advance(rig.starts[0], command, (safe.valid_for_s + braking_s / 2) * k / 50).position();
        ASSERT_GE(floor.Clearance(there), 0.2);
        ASSERT_GE(Distance(there, obstacle), 0.2);
        ASSERT_GE(Distance(there, teammate), 0.4);
        ASSERT_GE(Distance(there, target), 0.35);
      }
    }
    EXPECT_GT(sideways, 300);
    EXPECT_EQ(reasons, (std::set{StopReason::kNone, StopReason::kObstacle, StopReason::kTeammate,
                                 StopReason::kTargetTooClose}));
  }
}

TEST(SafetyCheck, ABaseThatMayNotDriveSidewaysIsNeverToldTo) {
  Random random(3);
  const Floor floor = ClutteredFloor(random);
  for (const double turn_radius_m : {0.0, 0.5}) {
    SafetyRig rig(floor, {0.2, 1, 1.5, turn_radius_m, 0.5, 0.8, 2}, {});
    for (int trial = 0; trial < 2000; ++trial) {
      const Point here = floor.RandomPoint(random);
      rig.MoveTo({here.x, here.y, random.Uniform(-kPi, kPi)});
      // Not even when it reports that it is sliding.
      ASSERT_EQ(rig.Check(WildVelocity(random), WildVelocity(random)).command.lateral_mps, 0);
      const auto escape = LeadOutOfMargin(rig.drive, 0.5, rig.surroundings, rig.starts[0]);
      ASSERT_EQ(escape.value_or(Velocity{}).lateral_mps, 0);
    }
  }
}

TEST(SafetyCheck, ASidewaysSpeedThatIsNoNumberIsAStop) {
  const SafetyRig rig({6, 6}, {0.2, 1, 1.5, 0, 0.5, kInfinity, kInfinity, 1}, {3, 3, 0});
  EXPECT_EQ(rig.Check({1, 0, NAN}).command, Velocity{});
}

TEST(SafetyCheck, CutsTheGraceTimeThatWouldReachTheTarget) {
  SafetyRig rig({6, 6}, kLimits, {3, 3, 0});
  rig.AddTarget({3 + kContactM + 0.65, 3});
  const SafeCommand safe = rig.Check({1, 0});
  EXPECT_EQ(safe.command, (Velocity{1, 0}));
  EXPECT_EQ(safe.valid_for_s, 0.625);
}

TEST(SafetyCheck, AllowsForATargetThatComesOnWhileTheRobotBrakes) {
  SafetyRig rig({8, 6}, {0.2, 1, 1.5, 0, 0.5, 1, 3}, {3, 3, 0});
  rig.period_s = 0.1;
  // The robot needs 0.6 m and 1.1 s to stop.
  rig.AddTarget({3 + kContactM + 1.2, 3});
  EXPECT_EQ(rig.Check({1, 0}, {1, 0}).command.linear_mps, 1);
  rig.target.clear();
  rig.AddTarget({3 + kContactM + 1.2, 3}, {-1, 0});
  EXPECT_NEAR(rig.Check({1, 0}, {1, 0}).command.linear_mps, 0.9, 1e-9);
}

TEST(SafetyCheck, NeverStopsARobotThatIsGettingOutOfSomeonesWay) {
  Random random(4);
  for (const double accel_mps2 : {kInfinity, 0.8}) {
    SafetyRig rig({10, 10}, {0.2, 1, 1.5, 0, 0.5, accel_mps2, 3, 0.6}, {5, 5, 0});
    for (int trial = 0; trial < 300; ++trial) {
      rig.period_s = random.Uniform(0.05, 0.5);
      rig.target.clear();
      // Fast enough to catch up, and as a hypothesis to come out on the other side.
      rig.AddTarget({5 + random.Uniform(0.25, 1.5), 5}, {-random.Uniform(0.3, 2), 0});
      for (const Velocity away : {Velocity{-0.5, 0}, Velocity{-0.1, 0}, Velocity{-0.4, 0.5},
                                  Velocity{0, 1.5}, Velocity{0, 0, 0.6}, Velocity{-0.3, 0, -0.3}}) {
        const SafeCommand safe = rig.Check(away, away);
        ASSERT_EQ(safe.command, away);
        ASSERT_EQ(safe.valid_for_s, rig.period_s + kGraceS);
      }
    }
  }
}

TEST(SafetyCheck, LetsARobotVeerOffButNotCutAcrossSomeone) {
  SafetyRig rig({10, 10}, kLimits, {5, 5, 1.1});
  rig.AddTarget({5.35, 5}, {-1.2, 0});
  EXPECT_EQ(rig.Check({0.5, 1}).command, (Velocity{0.5, 1}));
  // This one would pass in front of a robot that waited.
  rig.MoveTo({5, 5, kPi / 2});
  rig.target.clear();
  rig.AddTarget({5.6, 5.5}, {-1.2, 0});
  EXPECT_LT(rig.Check({1, 0}).command.linear_mps, 0.5);
}

TEST(SafetyCheck, DoesNotJoltARobotThatFollowsAtAMetre) {
  Random random(5);
  for (const double accel_mps2 : {kInfinity, 1.0, 0.5}) {
    for (const double period_s : {0.1, 0.25}) {
      SafetyRig rig({12, 6}, {0.2, 1.5, 1.5, 0, 0.5, accel_mps2, 3}, {3, 3, 0});
      rig.period_s = period_s;
      for (const double mps : {0.4, 0.8, 1.2}) {
        rig.target.clear();
        for (int i = 0; i < 128; ++i) {
          rig.AddTarget({4 + 0.08 * random.Normal(), 3 + 0.08 * random.Normal()},
                        {mps + 0.2 * random.Normal(), 0.2 * random.Normal()});
        }
        EXPECT_EQ(rig.Check({mps, 0}, {mps, 0}).command, (Velocity{mps, 0}));
      }
    }
  }
}

TEST(LeadOutOfMargin, AHolonomicBaseStepsAwayFromAWallBesideIt) {
  const SafetyRig rig({6, 6}, {0.2, 1, 1.5, 0, 0.5, kInfinity, kInfinity, 1}, {3, 0.12, 0});
  const Velocity command =
      LeadOutOfMargin(rig.drive, 0.5, rig.surroundings, rig.starts[0]).value_or(Velocity{});
  EXPECT_GT(command.lateral_mps, 0);
  EXPECT_EQ(rig.Check(command).command, command);
}

TEST(MotionRecord, ReservesAllThatASidewaysCommandMaySweep) {
  Random random(6);
  const RobotSpec spec{{0.2, 1, 1.5, 0, 0.5, 1, kInfinity, 1}, {}, 0.5};
  const Pose start{3, 3, 1};
  for (int trial = 0; trial < 100; ++trial) {
    const Velocity command = DriveModel(spec.kinematics).Clamp(WildVelocity(random));
    const double sweep_s =
        0.75 + std::max(std::abs(command.linear_mps), std::abs(command.lateral_mps)) / 2;
    MotionRecord told(spec, start);
    told.Commit(command, 0.75, {&start, 1});
    MotionRecord unknown(spec, start);
    unknown.ReserveReach(0);
    for (int k = 0; k <= 40; ++k) {
      const Point there = Advance(start, command, sweep_s * k / 40).position();
      const auto covers = [&](const Reservation& reservation) {
        return Distance(there, reservation.centre) <= reservation.tolerance_m + 1e-9;
      };
      ASSERT_TRUE(std::ranges::any_of(told.reservations(), covers));
      ASSERT_TRUE(std::ranges::any_of(unknown.reservations(), covers));
    }
  }
}

}  // namespace
}  // namespace aspire::testing
