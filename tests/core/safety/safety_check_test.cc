#include "core/safety/safety_check.h"

#include <gtest/gtest.h>

#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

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
    return MakeSafe({drive, 0.5, 0.25, surroundings, starts, current, target, 0.15}, wanted);
  }

  std::shared_ptr<const Map> map;
  DriveModel drive;
  Surroundings surroundings;
  std::vector<Pose> starts;
  std::vector<TargetStride> target;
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
  rig.target = {{{3.4, 3}, {3.4, 3}}};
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

}  // namespace
}  // namespace aspire::testing
