// Where the simulated place differs from what the planner is told.

#include "clients/cpp/geometry.h"
#include "clients/sim/requests.h"
#include "clients/sim/sensors/mapper.h"
#include "clients/sim/sensors/senses.h"
#include "clients/sim/world/bodies.h"
#include "clients/sim/world/layers.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

v1::Polygon BoxMessage(Point centre, Point size_m) {
  v1::Polygon box;
  for (const Point corner : sim::Rectangle({centre.x, centre.y, 0}, size_m)) {
    *box.add_vertices() = client::ToProto(corner);
  }
  return box;
}

int8_t CellAt(const v1::OccupancyGrid& grid, Point point) {
  const Point at = (1 / grid.resolution_m()) * (Inverse(client::FromProto(grid.origin())) * point);
  if (!(at.x >= 0 && at.x < grid.width() && at.y >= 0 && at.y < grid.height())) return -1;
  return grid.cells()[static_cast<size_t>(at.y) * grid.width() + static_cast<size_t>(at.x)];
}

TEST(StaleWorldTest, MovedFurnitureCutsNoRoomOffAndStaysOffThePlannersMap) {
  const sim::Suite& suite = SuiteNamed("furniture");
  for (uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    const sim::Stage stage = SuiteStage(suite, seed);
    const sim::World& world = *stage.world;
    EXPECT_EQ(world.unmapped_obstacles().size(), 12U);
    EXPECT_TRUE(world.has_removals());
    EXPECT_EQ(sim::SessionRequest(stage, "", 0).map().cells(), suite.map(seed).cells());
    const Roadmap& roadmap = world.RoadmapOf(world.walkable(), 0.35);
    // A nook behind a box may be lost.
    EXPECT_GT(sim::Places(roadmap, 0).nodes().size(), 0.97 * roadmap.size());
    for (const Pose& pose : stage.walk.poses) ASSERT_FALSE(world.Collides(pose.position(), 0.15));
  }
}

TEST(StaleWorldTest, WhatHasGoneBlocksNothingAndGlassBlocksOnlyMotion) {
  v1::Scenario scenario = QuietRoom();
  *scenario.add_removed_obstacles() = BoxMessage({3, 2}, {5.9, 3.9});
  *scenario.add_low_obstacles() = BoxMessage({2, 0.6}, {0.01, 1});
  const sim::Stage stage = Must(StageOf(scenario));
  for (int tenth = 5; tenth < 35; ++tenth) {
    EXPECT_TRUE(stage.world->CanSee({0.5, 0.1 * tenth}, {5.5, 0.1 * tenth}));
  }
  EXPECT_TRUE(stage.world->Collides({2, 0.6}, 0.1));
  const v1::OccupancyGrid layer = sim::SessionRequest(stage, "", 0).low_obstacles();
  EXPECT_EQ(CellAt(layer, {2, 0.6}), 100);
  EXPECT_EQ(CellAt(layer, {2.1, 0.6}), 0);
}

TEST(StaleWorldTest, AMasksRectanglesCoverExactlyItsCells) {
  Random random(1);
  v1::OccupancyGrid mask;
  mask.set_width(13);
  mask.set_height(9);
  mask.set_resolution_m(0.3);
  *mask.mutable_origin() = client::ToProto(Pose{2, -1, 0.7});
  for (int trial = 0; trial < 20; ++trial) {
    mask.clear_cells();
    for (int cell = 0; cell < 13 * 9; ++cell) {
      mask.mutable_cells()->push_back(random.Chance(trial / 19.0) ? 100 : 0);
    }
    v1::OccupancyGrid painted = sim::LayerOf({}, mask);
    sim::PaintPolygons(sim::RectanglesOf(mask), 0, 100, painted);
    EXPECT_EQ(painted.cells(), mask.cells());
  }
}

// Across the way of a robot that starts at (0.6, 0.6) and faces along x.
v1::Scenario RoomWithDoor(double x_m, double shut_s, double opened_s) {
  v1::Scenario scenario = QuietRoom();
  v1::Door& door = *scenario.add_doors();
  *door.mutable_hinge() = client::ToProto(Point{x_m, 0});
  *door.mutable_latch() = client::ToProto(Point{x_m, 1.2});
  door.add_shut()->set_start_s(shut_s);
  door.mutable_shut(0)->set_end_s(opened_s);
  return scenario;
}

TEST(DoorTest, BlocksMotionSightAndLasersWhileItIsShut) {
  v1::Scenario scenario = RoomWithDoor(2, 0, 6);
  scenario.mutable_robots(0)->mutable_laser()->set_rays(1);
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  const sim::Scene shut = bodies.SceneAt(0);
  const v1::Sensor& camera = scenario.robots(0).sensor();
  EXPECT_FALSE(sim::IsInView(shut, camera, bodies[0].pose, {2.4, 0.6}));
  v1::StepRequest step;
  sim::Senses(stage, 0, Random(0), 0).FinishStep(shut, bodies[0].pose, {}, 0, step);
  EXPECT_NEAR(step.scan().ranges_m(0), 1.375, 0.08);

  bodies.Command(0, {0.4, 0}, 5);
  bodies.AdvanceTo(6.1);
  EXPECT_EQ(bodies.incidents().size(), 1U);
  EXPECT_TRUE(sim::IsInView(bodies.SceneAt(6.1), camera, bodies[0].pose, {2.4, 0.6}));
  bodies.Command(0, {0.4, 0}, 3);
  bodies.AdvanceTo(9);
  EXPECT_GT(bodies[0].pose.x, 2.5);
}

TEST(DoorTest, WaitsForARobotAndOpensForAPerson) {
  const sim::Stage stage = Must(StageOf(RoomWithDoor(1, 1, 99)));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0.4, 0}, 5);
  bodies.AdvanceTo(5);
  EXPECT_THAT(bodies.incidents(), IsEmpty());
  EXPECT_EQ(bodies.SceneAt(5).shut_doors.size(), 1U);

  v1::Scenario visited = RoomWithDoor(2, 0, 99);
  *visited.mutable_walk()->mutable_start() = client::ToProto(Pose{2.5, 0.6, 0});
  const sim::Stage with_person = Must(StageOf(visited));
  EXPECT_THAT(sim::Bodies(with_person).SceneAt(0).shut_doors, IsEmpty());
}

TEST(MapperTest, GrowsAGridOfWhatTheScansShowAndForgetsAPasserBy) {
  const sim::Stage stage = Must(StageOf(QuietRoom()));
  v1::SimulatedLaser spec;
  spec.set_max_range_m(1.5);
  sim::Laser laser(spec, Random(1));
  sim::Mapper mapper(stage.world->grid());
  EXPECT_FALSE(mapper.Grid());
  const Pose base{0.6, 0.6, 0};
  const sim::RoundBody passer_by[] = {{{1.4, 0.6}, 0.2}};
  for (int scan = 0; scan < 3; ++scan) mapper.Add(laser.Sweep(*stage.world, passer_by, base, base));
  const v1::OccupancyGrid first = Must(mapper.Grid());
  EXPECT_GE(std::max(CellAt(first, {1.19, 0.6}), CellAt(first, {1.21, 0.6})), 50);
  EXPECT_EQ(CellAt(first, {1.8, 0.6}), -1);

  const Pose further{0.9, 0.6, 0};
  for (int scan = 0; scan < 20; ++scan) mapper.Add(laser.Sweep(*stage.world, {}, further, further));
  const v1::OccupancyGrid later = Must(mapper.Grid());
  EXPECT_GT(later.width(), first.width());
  for (const double x_m : {1.19, 1.21, 1.8}) EXPECT_NEAR(CellAt(later, {x_m, 0.6}), 20, 20);
  EXPECT_GE(CellAt(later, {0.9, -0.01}), 50);
}

}  // namespace
}  // namespace aspire
