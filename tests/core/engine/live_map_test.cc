#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "core/engine/mission.h"
#include "core/map/map_layers.h"
#include "tests/core/engine/arena.h"
#include "tests/core/engine/watch_rig.h"
#include "tests/core/test_patches.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

void ChangeMap(Engine& engine, const MapUpdate& update, const MapPatch& patch = {}) {
  ASSERT_EQ(engine.AdoptMap(*engine.PrepareMap(update, patch).value()), absl::OkStatus());
}

double MassIn(const std::vector<WeightedPoint>& belief, const Wall& box) {
  double mass = 0;
  for (const WeightedPoint& point : belief)
    mass += DistanceToWall(point.position, box) == 0 ? point.weight : 0;
  return mass;
}

// The same floor on a larger grid, which lies another way round.
OccupancyGrid Redrawn(const Floor& floor, double yaw_rad, double resolution_m) {
  const int side = static_cast<int>(36 / resolution_m);
  OccupancyGrid grid{side, side, resolution_m, Pose{5, 4, yaw_rad} * Pose{-18, -18, 0}};
  const RigidTransform world_from_grid(grid.origin);
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      const Point place = world_from_grid(resolution_m * Point{column + 0.5, row + 0.5});
      grid.cells.push_back(floor.Clearance(place) > 0 ? 0 : 100);
    }
  }
  return grid;
}

TEST(LiveMap, AGridOfAnotherOriginYawAndResolutionKeepsTheTrackAndTheRobots) {
  WatchRig rig;
  for (int i = 0; i < 10; ++i) rig.See(0.2 * i);
  ASSERT_TRUE(rig.engine.RecordCommand("a", {0.5, 0}, 0.5).ok());
  const Point mean = rig.Mean();
  const SavedState before = rig.engine.Save();
  ChangeMap(rig.engine, {.map = Redrawn({10, 8}, 0.8, 0.08)});

  const MissionStatus status = rig.engine.Status();
  EXPECT_EQ(status.belief.mode, Mode::kTracking);
  EXPECT_LT(Distance(rig.Mean(), mean), 1e-4);
  EXPECT_LT(Distance(status.robots[0].pose.position(), WatchRig::kPost.position()), 1e-9);
  const SavedState after = rig.engine.Save();
  ASSERT_NE(after.world_from_grid, before.world_from_grid);
  EXPECT_LT(Distance(after.world_from_grid * after.robots[0].motion.reservations.back().centre,
                     before.world_from_grid * before.robots[0].motion.reservations.back().centre),
            1e-9);
  EXPECT_EQ(rig.See(2).belief.mode, Mode::kTracking);
  EXPECT_EQ(rig.Plan().stop_reason, StopReason::kNone);
}

TEST(LiveMap, MassLeavesNewWallsAndLostFloorAndNewFloorGainsIt) {
  Engine engine(Floor{10, 8, {}, 0.1}.MakeMap(), {});
  ChangeMap(engine, {.map = Floor{20, 8, {}, 0.1}.Grid()});
  EXPECT_NEAR(MassIn(engine.BeliefPoints(), {10, 0, 20, 8}), 0.5, 0.15);
  ChangeMap(engine, {.map = Floor{5, 8, {}, 0.1}.Grid()},
            PatchOver({1, 1, 4, 4}, Finding::kObstacle));
  EXPECT_NEAR(MassIn(engine.BeliefPoints(), {0, 0, 5, 8}), 1, 1e-4);
  EXPECT_EQ(MassIn(engine.BeliefPoints(), {1.01, 1.01, 3.99, 3.99}), 0);
}

TEST(LiveMap, ATrackedTargetStepsAsideFromAThingThatLandsOnIt) {
  WatchRig rig;
  for (int i = 0; i < 10; ++i) rig.See(0.2 * i);
  ChangeMap(rig.engine, {}, PatchOver({4.8, 3.8, 5.2, 4.2}, Finding::kObstacle));
  EXPECT_GT(MassIn(rig.engine.BeliefPoints(), {4.3, 3.3, 5.7, 4.7}), 0.95);
}

TEST(LiveMap, AMissCountsAcrossALowObstacleButNotInUnknownSpace) {
  OccupancyGrid grid = Floor{10, 8, {}, 0.1}.Grid();
  for (size_t i = 0; i < grid.cells.size(); ++i) grid.cells[i] = i % 100 < 60 ? 0 : -1;
  Engine engine(Map::Create(grid).value(),
                {.target = {.max_speed_mps = 0.01},
                 .unknown_space = UnknownSpace::kOpen,
                 .low_obstacles = Floor{10, 8, {{3, 0, 3.3, 8}}, 0.1}.Grid()});
  engine.AddRobot("a", Watcher(), WatchRig::kPost);
  const Wall behind_glass{3.6, 2.5, 5.8, 5.5};
  const Wall unknown{6.1, 2.5, 7.7, 5.5};
  const std::vector<WeightedPoint> prior = engine.BeliefPoints();
  EXPECT_EQ(MassIn(prior, {3.01, 0.01, 3.29, 7.99}), 0);
  for (int i = 0; i < 10; ++i)
    engine.Observe("a", {.time_s = 0.2 * i, .pose = WatchRig::kPost}).value();
  EXPECT_LT(MassIn(engine.BeliefPoints(), behind_glass), 0.3 * MassIn(prior, behind_glass));
  EXPECT_GT(MassIn(engine.BeliefPoints(), unknown), 0.6 * MassIn(prior, unknown));
}

TEST(LiveMap, TheUnknownKeepsItsShareAsFloorIsFoundAndLosesItOnceWalledOff) {
  Engine engine(nullptr, {.unknown_space = UnknownSpace::kOpen});
  for (int x = 100; x < 120; x += 2) {
    ChangeMap(engine, {}, PatchOver({1.0 * x, 50, x + 2.0, 54}, Finding::kFloor));
    EXPECT_GT(MassIn(engine.BeliefPoints(), {x + 2.0, 40, 140, 64}), 0.06) << x;
  }
  for (const Wall& wall : {Wall{99.9, 49.9, 120.1, 50}, Wall{99.9, 54, 120.1, 54.1},
                           Wall{99.9, 50, 100, 54}, Wall{120, 50, 120.1, 54}})
    ChangeMap(engine, {}, PatchOver(wall, Finding::kObstacle));
  EXPECT_NEAR(MassIn(engine.BeliefPoints(), {100, 50, 120, 54}), 1, 0.01);
}

TEST(LiveMap, WithoutAGridARobotStandsOnFloorAndAFarPriorHolds) {
  Engine engine(nullptr, {.target = {.prior = {{1, {310, -40, 0}, {1, 1, 1}}}},
                          .unknown_space = UnknownSpace::kOpen});
  engine.AddRobot("a", Watcher(), {300, -40, 0});
  engine.Observe("a", {.pose = {300, -40, 0}, .no_frame = true}).value();
  ChangeMap(engine, {}, engine.PendingFindings().value());
  EXPECT_FALSE(engine.PendingFindings());
  const auto map = engine.CurrentMap();
  const Point robot = Inverse(map->layout().world_from_grid) * Point{300, -40};
  EXPECT_NEAR(map->drivable().FineClearance(robot), 0.22, 0.03);
  EXPECT_GT(MassIn(engine.BeliefPoints(), {306, -44, 314, -36}), 0.7);
}

TEST(LiveMap, ARobotThatJoinsBetweenPreparationAndAdoptionGetsTheNewMap) {
  WatchRig rig;
  const KeepOut zone{{{{4, 0}, {6, 0}, {6, 2}, {4, 2}}}};
  const auto prepared = rig.engine.PrepareMap({.keep_out = zone}, {}).value();
  RobotSpec larger = Watcher();
  larger.kinematics.radius_m = 0.3;
  rig.engine.AddRobot("b", larger, {5, 1, kPi / 2});
  rig.See(0, "b");
  EXPECT_EQ(rig.Plan("b").stop_reason, StopReason::kNone);
  ASSERT_TRUE(rig.engine.AdoptMap(*prepared).ok());
  EXPECT_EQ(rig.Plan("b").stop_reason, StopReason::kObstacle);
  EXPECT_EQ(rig.engine.AdoptMap(*prepared).code(), absl::StatusCode::kFailedPrecondition);
  EXPECT_EQ(rig.engine.CurrentMap()->version(), 1);
}

TEST(LiveMap, ARestoredMissionGoesOnBitForBitThroughChanges) {
  for (const UnknownSpace unknown_space : {UnknownSpace::kBlocked, UnknownSpace::kOpen}) {
    const MissionOptions options{.planner = {.particles = 300}, .unknown_space = unknown_space};
    OccupancyGrid grid = Floor{8, 6, {}, 0.1}.Grid();
    const auto open = [&] {
      auto engine = std::make_unique<Engine>(Map::Create(grid).value(), options);
      engine->AddRobot("a", Watcher(), WatchRig::kPost);
      return engine;
    };
    const auto unbroken = open();
    Random random(5);
    for (int turn = 0; turn < 10; ++turn) {
      const auto restored = open();
      ASSERT_EQ(restored->Restore(unbroken->Save()).value(), Fidelity::kExact);
      MapUpdate update;
      if (turn % 4 == 3)
        update.map = grid = Floor{6.0 + turn / 2.0, 6, {{3, 0, 3.2, 3}}, 0.1}.Grid();
      const Point at{random.Uniform(3, 10), random.Uniform(-1, 6)};
      const MapPatch patch =
          PatchOver({at.x, at.y, at.x + 1, at.y + 1}, static_cast<Finding>(1 + turn % 3));
      for (Engine* engine : {unbroken.get(), restored.get()}) {
        engine->Observe("a", {.time_s = 2.0 * turn, .pose = WatchRig::kPost}).value();
        ChangeMap(*engine, update, patch);
        engine->Observe("a", {.time_s = 2.0 * turn + 1, .pose = WatchRig::kPost}).value();
      }
      ASSERT_EQ(restored->Status().belief.estimate.mean, unbroken->Status().belief.estimate.mean)
          << turn;
    }
  }
}

TEST(LiveMap, RestoreRefusesAMapThatNoEngineCanHaveSaved) {
  WatchRig rig;
  ChangeMap(rig.engine, {}, PatchOver({7, 7, 7.5, 7.5}, Finding::kObstacle));
  std::vector<SavedState> spoiled(4, rig.engine.Save());
  spoiled[0].map->width = 0;
  spoiled[1].map->width = spoiled[1].map->height = 1'000'000;
  spoiled[2].map->findings.cell_m = 0;
  spoiled[3].map->findings.cells[0].finding = static_cast<Finding>(9);
  for (const SavedState& saved : spoiled)
    EXPECT_EQ(WatchRig().engine.Restore(saved).status().code(), absl::StatusCode::kDataLoss);
}

TEST(LiveMap, ChangesFarAwayLeaveAFollowersCommandsAsTheyWere) {
  const Floor floor{24, 6, {{19, 0, 19.2, 6}}, 0.1};
  const MissionOptions options{.target = {.prior = {{1, {4, 3, 0}, {0.04, 0.04, 1}}}}};
  Arena quiet(floor, options);
  Arena busy(floor, options);
  for (Arena* arena : {&quiet, &busy}) {
    arena->target = Walking({{4, 3}, {12, 3}}, 0.8);
    arena->budget.max_iterations = 2;
    arena->Add({2, 3, 0});
    arena->Watch(2);
  }
  // The change is to driving alone, so that the belief's own random draws stay the same.
  for (int step = 0; step < 12; ++step) {
    const double y = 0.3 * step;
    ChangeMap(busy.mission, {.keep_out = KeepOut{{{{21, y}, {22, y}, {22, y + 1}}}}});
    quiet.Step();
    busy.Step();
    ASSERT_EQ(busy.robots[0].decision.command, quiet.robots[0].decision.command) << step;
  }
}

TEST(LiveMap, ASearchGoesRoundANewWallWhileTheFrameKeepsMoving) {
  const Floor floor{12, 6, {}, 0.1};
  Arena arena(floor, StillTargetAt({11, 1}));
  arena.target = StandingAt({11, 1});
  arena.Add({1, 1, 0});
  arena.truth.walls = {{4, 0, 4.2, 4.5}};
  ChangeMap(arena.mission, {}, PatchOver(arena.truth.walls[0], Finding::kObstacle));
  int step = 0;
  EXPECT_TRUE(arena.RunUntil(60, [&] {
    if (++step % 6 == 0) ChangeMap(arena.mission, {.map = Redrawn(floor, step, 0.1)});
    return arena.IsSeen();
  }));
  EXPECT_GT(arena.least_wall_gap_m, -0.06);  // A turned grid shifts a wall by up to a cell.
}

TEST(LiveMap, PlansAndJoinsOverlapChanges) {
  WatchRig rig;
  std::atomic<bool> done = false;
  std::thread updater([&] {
    for (int i = 0; i < 12; ++i) ChangeMap(rig.engine, {.map = Redrawn({10, 8}, i, 0.2)});
    done = true;
  });
  for (int step = 0; step < 10 || (!done && step < 2000); ++step) {
    rig.See(0.2 * step);
    const Decision decision = rig.Plan();
    if (!decision.path.empty()) {
      EXPECT_LT(Distance(decision.path[0].pose.position(), WatchRig::kPost.position()), 0.5);
    }
    rig.engine.AddRobot("b", Watcher(), {8, 1, 0});
    EXPECT_LT(Distance(rig.engine.Status().robots[1].pose.position(), {8, 1}), 1e-6);
  }
  updater.join();
  EXPECT_LT(Distance(rig.Mean(), WatchRig::kTarget), 0.3);
}

TEST(LiveMap, OldVersionsAreFreed) {
  WatchRig rig;
  for (int i = 0; i < 6; ++i) {
    const std::weak_ptr<const MapLayers> old = rig.engine.CurrentMap();
    rig.See(0.2 * i);
    rig.Plan();
    ChangeMap(rig.engine, {},
              PatchOver({7, 7, 8, 8}, i % 2 == 0 ? Finding::kObstacle : Finding::kNone));
    EXPECT_TRUE(old.expired());
  }
  EXPECT_EQ(rig.engine.CurrentMap()->findings().bytes(), 0);
}

TEST(LiveMap, AMissionOutlivesAMapWithNoRoomLeft) {
  WatchRig rig;
  ChangeMap(rig.engine, {}, PatchOver({0, 0, 10, 8}, Finding::kObstacle, 0.1));
  rig.See(0);
  EXPECT_EQ(rig.Plan().command, Velocity{});
  ChangeMap(rig.engine, {}, PatchOver({0, 0, 10, 8}, Finding::kNone, 0.1));
  for (int i = 1; i < 10; ++i) rig.See(0.2 * i);
  EXPECT_LT(Distance(rig.Mean(), WatchRig::kTarget), 0.3);
}

TEST(LiveMap, UpdateMapNamesWhatIsWrong) {
  const OccupancyGrid grid = Floor{2, 2, {}, 0.1}.Grid();
  Mission mission = Mission::Create(grid, {.planner = {.particles = 50}}).value();
  const auto error = [&](const MapUpdate& update) {
    const absl::Status status = mission.UpdateMap(update);
    EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
    return std::string{status.message()};
  };
  EXPECT_THAT(error({}), HasSubstr("map is unset"));
  EXPECT_THAT(error({.map = OccupancyGrid{1, 1, 1, {}, {60}, 50}}), HasSubstr("from 0 to 49"));
  EXPECT_THAT(error({.map = OccupancyGrid{1, 1, 1, {}, {0}, 0}}),
              HasSubstr("map.occupied_threshold is 0"));
  EXPECT_THAT(error({.keep_out = KeepOut{{{{0, 0}, {1, 1}}}}}), HasSubstr("keep_out.zones[0]"));
  EXPECT_THAT(error({.low_obstacles = OccupancyGrid{2, 2, 1, {}, {0}}}),
              HasSubstr("low_obstacles.cells has 1 cells"));
  EXPECT_TRUE(mission.UpdateMap({.map = grid, .low_obstacles = OccupancyGrid{}}).ok());
  EXPECT_FALSE(Mission::Create({}).ok());
  EXPECT_TRUE(Mission::Create({}, {.unknown_space = UnknownSpace::kOpen}).ok());
}

}  // namespace
}  // namespace aspire::testing
