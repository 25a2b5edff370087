// Each of the follower's vector kernels against its plain reference.
#include <gtest/gtest.h>

#include "core/planning/following/critic_set.h"
#include "tests/core/information/instruction_sets.h"
#include "tests/core/planning/following/follow_rig.h"

namespace aspire::following {
namespace {

using information::OnEveryInstructionSet;

// Differential, Ackermann, and holonomic with one sensor of each kind on its own mount.
std::vector<RobotSpec> EveryBase() {
  std::vector<RobotSpec> specs(3, FollowingRobot());
  specs[1].kinematics.min_turn_radius_m = 0.6;
  specs[2].kinematics.max_lateral_mps = 0.8;
  specs[2].sensor.mount = {0.1, -0.05, -0.5};
  specs[2].extra_sensors = {
      {0.2, 4, 1.5, 0, 0.03, 0.8, 0, "rear", SensorKind::kBearingOnly, {-0.15, 0, kPi}},
      {0, 3, 2 * kPi, 0.2, 0, 0.9, 0, "uwb", SensorKind::kRangeOnly}};
  return specs;
}

TEST(FollowerKernels, RolloutsMatchExactArcsWithinTheLimits) {
  for (const RobotSpec& spec : EveryBase()) {
    FollowRig rig(PillarHall(), spec);
    const FollowProblem& problem = BuildBusyProblem(rig);
    const DriveModel drive(spec.kinematics);
    OnEveryInstructionSet([&] {
      rig.Prepare({0.5, 0.3, 0.2}, 0.7);
      Rollouts plain = rig.rollouts;
      RollOutPlainly(problem, rig.perturbations, plain);
      RollOut(problem, rig.perturbations, rig.rollouts);
      for (int i = 0; i < kBatch; ++i) {
        for (int t = 0; t < problem.horizon.steps; ++t) {
          ASSERT_LT(Distance(rig.rollouts.position(t, i), plain.position(t, i)), 0.005);
          ASSERT_LT(std::abs(WrapAngle(rig.rollouts.pose(t, i).yaw - plain.pose(t, i).yaw)), 0.01);
          const Velocity held = rig.rollouts.velocity(t, i);
          const Velocity allowed = drive.Clamp(held);
          ASSERT_NEAR(Speed(held), Speed(allowed), 1e-6);
          ASSERT_NEAR(held.angular_radps, allowed.angular_radps, 1e-5);
        }
      }
    });
  }
}

TEST(FollowerKernels, EveryCriticMatchesItsDefinition) {
  for (const RobotSpec& spec : EveryBase()) {
    FollowRig rig(PillarHall(), spec);
    const FollowProblem& problem = BuildBusyProblem(rig);
    const CriticSet critics(problem, {});
    ASSERT_EQ(critics.active().size(), 11);
    OnEveryInstructionSet([&] {
      const Rollouts& rollouts = rig.Drive({0.3, 0.1}, 0.6);
      for (const Critic* critic : critics.active()) {
        PerRollout costs;
        critic->Score(problem, rollouts, costs);
        const auto [least, most] = std::ranges::minmax(costs);
        ASSERT_GT(most, least) << critic->name() << " tells no rollout from another";
        // Rounding can move a point into the next cell or ray.
        for (int i = 0; i < kBatch; ++i) {
          ASSERT_NEAR(costs[i], critic->ScorePlainly(problem, rollouts, i), 0.01 * (most - least))
              << critic->name();
        }
      }
    });
  }
}

TEST(FollowerKernels, ViewshedsMatchPlainRaysAndTheMapsSightLines) {
  Random random(4);
  const testing::Floor floor = testing::ClutteredFloor(random);
  const auto map = floor.MakeMap();
  LocalMap local;
  local.Copy(*map, *map, {}, map->size_m());
  OnEveryInstructionSet([&] {
    int rays = 0;
    int unlike_rays = 0;
    int sure = 0;
    int wrong = 0;
    for (int trial = 0; trial < 60; ++trial) {
      const Point place = floor.RandomPoint(random);
      if (!map->IsFree(place)) continue;
      Viewshed fast;
      Viewshed plain;
      CastViewshed(local, place, 4, fast);
      CastViewshedPlainly(local, place, 4, plain);
      for (size_t ray = 0; ray < fast.lengths.size(); ++ray, ++rays)
        unlike_rays += std::abs(fast.lengths[ray] - plain.lengths[ray]) > 1 ? 1 : 0;
      for (int look = 0; look < 100; ++look) {
        const Point eye = floor.RandomPoint(random);
        const double share = fast.ClearShare(eye);
        if (!map->IsFree(eye) || Distance(eye, place) > 4 || (share > 0 && share < 0.999)) continue;
        ++sure;
        wrong += (share > 0) != map->HasLineOfSight(eye, place) ? 1 : 0;
      }
    }
    EXPECT_LE(unlike_rays, rays / 200);
    EXPECT_GT(sure, 1000);
    EXPECT_LE(wrong, sure / 100);
  });
}

TEST(LocalMap, NeverClaimsMoreRoomThanThereIsEvenWhenSampledCoarsely) {
  for (const double resolution_m : {0.05, 0.01}) {
    Random random(5);
    testing::Floor floor = testing::ClutteredFloor(random);
    floor.resolution_m = resolution_m;
    const auto map = floor.MakeMap();
    LocalMap local;
    local.Copy(*map, *map, {0.5, 0.5}, {7, 5});
    for (int i = 0; i < 3000; ++i) {
      const Point point = floor.RandomPoint(random);
      ASSERT_LE(local.DriveClearance(point), std::max(floor.Clearance(point), 0.0) + 1e-6);
      if (floor.Clearance(point) > 0) {
        ASSERT_LE(local.SightClearance(point), floor.Clearance(point) + 1e-6);
      }
      if (point.x > 0.6 && point.x < 6.9 && point.y > 0.6 && point.y < 4.9) {
        ASSERT_GE(local.DriveClearance(point), floor.Clearance(point) - 0.04);
      }
    }
  }
}

TEST(RouteField, MeasuresTheWayRoundAWall) {
  const auto map = testing::Floor{6, 6, {{2.95, 0, 3.05, 3}}}.MakeMap();
  LocalMap local;
  local.Copy(*map, *map, {}, map->size_m());
  const auto route = std::make_unique<RouteField>();
  route->Build(local, 0.25, {2, 2}, {4, 2});
  ASSERT_TRUE(route->reaches_robot());
  // It gives the wall a berth, and moves in eight directions.
  const double shortest_m = 2 * std::hypot(1, 1.25);
  EXPECT_GE(route->DistanceToGo({2, 2}), shortest_m);
  EXPECT_LE(route->DistanceToGo({2, 2}), 1.25 * shortest_m);
  EXPECT_GT(route->Ahead({2, 2}, 1).y, 2.5);

  const auto shut = testing::Floor{6, 6, {{2.95, 0, 3.05, 6}}}.MakeMap();
  local.Copy(*shut, *shut, {}, shut->size_m());
  route->Build(local, 0.25, {2, 2}, {4, 2});
  EXPECT_FALSE(route->reaches_robot());
}

}  // namespace
}  // namespace aspire::following
