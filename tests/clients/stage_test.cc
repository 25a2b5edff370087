#include "clients/sim/stage.h"

#include "clients/cpp/geometry.h"
#include "clients/sim/bench/suites.h"
#include "clients/sim/sensors/detector.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

TEST(StageTest, InEverySuiteTheTargetKeepsMovingWithinItsLimitsAndOffTheWalls) {
  for (const sim::Suite& suite : sim::Suites()) {
    if (suite.scenario().walk().has_pedestrian()) continue;
    for (uint64_t seed = 0; seed < 16; ++seed) {
      SCOPED_TRACE(std::string(suite.name) + std::to_string(seed));
      const sim::Stage stage = SuiteStage(suite, seed);
      const v1::TargetWalk& spec = stage.scenario.walk();
      const sim::Walk& walk = stage.walk;
      double mean_mps = 0;
      for (size_t tick = 0; tick + 1 < walk.poses.size(); ++tick) {
        const Velocity control = walk.controls[tick];
        mean_mps += control.linear_mps / walk.poses.size();
        ASSERT_LE(control.linear_mps, spec.speed_mps());
        ASSERT_LT(Distance(Advance(walk.poses[tick], control, walk.tick_s).position(),
                           walk.poses[tick + 1].position()),
                  1e-9);
        ASSERT_FALSE(stage.world->Collides(walk.poses[tick].position(), 0.5 * spec.clearance_m()));
      }
      EXPECT_GT(mean_mps, 0.7 * spec.speed_mps());
    }
  }
}

TEST(StageTest, APedestrianStartsInViewAndWalksSmoothlyAtAVaryingPaceWithStops) {
  double ticks = 0, standing = 0, speeds = 0, squares = 0, turn_changes = 0;
  for (uint64_t seed = 0; seed < 16; ++seed) {
    SCOPED_TRACE(seed);
    const sim::Stage stage = SuiteStage(SuiteNamed("follow"), seed);
    const sim::Walk& walk = stage.walk;
    const v1::SimulatedRobot& robot = stage.scenario.robots(0);
    EXPECT_TRUE(sim::IsInView(*stage.world, robot.sensor(), client::FromProto(robot.pose()),
                              walk.poses[0].position()));
    for (size_t tick = 1; tick < walk.poses.size(); ++tick) {
      const Velocity control = walk.controls[tick];
      const Velocity last = walk.controls[tick - 1];
      ASSERT_LE(control.linear_mps, stage.scenario.target().max_speed_mps());
      ASSERT_LE(std::abs(control.linear_mps - last.linear_mps), 0.8 * walk.tick_s + 1e-9) << tick;
      ASSERT_FALSE(
          stage.world->Collides(walk.poses[tick].position(), stage.scenario.target().radius_m()));
      ++ticks;
      standing += control.linear_mps == 0;
      speeds += control.linear_mps;
      squares += Square(control.linear_mps);
      turn_changes += std::abs(control.angular_radps - last.angular_radps) / walk.tick_s;
    }
  }
  EXPECT_NEAR(standing / ticks, 0.25, 0.12);
  const double pace_mps = speeds / (ticks - standing);
  EXPECT_NEAR(pace_mps, 0.62, 0.08);
  EXPECT_GT(squares / (ticks - standing) - Square(pace_mps), Square(0.12));
  EXPECT_LT(turn_changes / ticks, 1);
}

TEST(StageTest, EveryRoomOfAFloorPlanCanBeReached) {
  const sim::Suite& building = SuiteNamed("building");
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const auto world = Must(sim::World::Create(building.map(seed), {}));
    const Roadmap& roadmap = world->RoadmapOf(world->walkable(), 0.4);
    for (int node = 0; node < roadmap.size(); ++node) ASSERT_EQ(roadmap.component(node), 0) << seed;
  }
}

TEST(StageTest, FleetSizeChangesNeitherTheWalkNorTheFirstStart) {
  const sim::Stage alone = SuiteStage(sim::Suites()[1], 3);
  const sim::Stage fleet = SuiteStage(sim::Suites()[1], 3, 16);
  EXPECT_EQ(alone.walk.poses, fleet.walk.poses);
  EXPECT_EQ(alone.scenario.target().DebugString(), fleet.scenario.target().DebugString());
  const Pose start = client::FromProto(alone.scenario.robots(0).pose());
  EXPECT_EQ(start, client::FromProto(fleet.scenario.robots(0).pose()));
  EXPECT_EQ(fleet.scenario.robots(15).robot_id(), "robot-16");
  EXPECT_GE(Distance(start.position(), alone.walk.poses[0].position()), 20);
  for (const v1::PriorComponent& component : alone.scenario.target().prior()) {
    EXPECT_EQ(client::FromProto(component.mean()) == alone.walk.poses[0],
              component.weight() == 0.2);
  }
}

TEST(StageTest, TheTargetVisitsItsWaypointsAndPauses) {
  v1::Scenario scenario = QuietRoom();
  scenario.mutable_walk()->set_speed_mps(0.5);
  const std::vector<Point> waypoints = {{0.7, 3.2}, {3.2, 0.5}};
  for (const Point point : waypoints)
    *scenario.mutable_walk()->add_waypoints() = client::ToProto(point);
  const sim::Walk walk = Must(StageOf(scenario)).walk;
  size_t visits = 0;
  for (const Pose& pose : walk.poses)
    visits += Distance(pose.position(), waypoints[visits % 2]) < 0.1;
  EXPECT_GE(visits, 3U);
  EXPECT_GT(std::ranges::count(walk.controls, Velocity{}), 5);
}

TEST(StageTest, EveryExampleFitsEveryExampleMap) {
  for (const char* name : {"paper/unimodal.yaml", "paper/multimodal.yaml", "lab/two-priors.yaml",
                           "lab/three-priors.yaml", "fleet/office.yaml", "fleet/unlike-robots.yaml",
                           "follow/mecanum.yaml", "follow/bearing-only.yaml", "live-map/stale.yaml",
                           "live-map/no-map.yaml"}) {
    v1::Scenario scenario = Must(sim::LoadScenario(ExamplePath(name)));
    EXPECT_EQ(ErrorOf(StageOf(scenario)), "") << name;
    sim::DetachFromMap(scenario);
    for (const char* map : {"lab/room.yaml", "maps/office.yaml"}) {
      scenario.set_map(ExamplePath(map));
      EXPECT_EQ(ErrorOf(StageOf(scenario)), "") << name << " on " << map;
    }
  }
}

TEST(StageTest, SaysWhichPlaceIsImpossible) {
  const auto refusal = [](const std::function<void(v1::Scenario&)>& change) {
    v1::Scenario scenario = QuietRoom();
    change(scenario);
    return ErrorOf(StageOf(scenario));
  };
  EXPECT_THAT(refusal([](auto& s) { s.mutable_walk()->mutable_start()->set_x_m(1e300); }),
              HasSubstr("walk.start is"));
  EXPECT_THAT(refusal([](auto& s) { s.mutable_walk()->add_waypoints()->set_x_m(-3); }),
              HasSubstr("walk.waypoints[0]"));
  EXPECT_THAT(refusal([](auto& s) { s.mutable_walk()->set_clearance_m(3); }),
              HasSubstr("no place 3 m"));
  EXPECT_THAT(refusal([](auto& s) { s.mutable_robots(0)->mutable_pose()->set_x_m(0.1); }),
              HasSubstr("overlaps a wall"));
  EXPECT_THAT(refusal([](auto& s) { s.mutable_robots(0)->set_count(200); }), HasSubstr("no room"));
  EXPECT_THAT(refusal([](auto& s) { s.mutable_crowd()->set_count(200); }),
              HasSubstr("there is room for only"));
  EXPECT_THAT(
      refusal([](auto& s) { s.mutable_crowd()->add_listed()->mutable_start()->set_x_m(-3); }),
      HasSubstr("crowd.listed[0].start is (-3, 0)"));
  EXPECT_THAT(refusal([](auto& s) { *s.add_robots() = s.robots(0); }),
              HasSubstr("each needs its own"));
}

TEST(ScenarioTest, PointsAtTheLineOfABadValue) {
  const ScratchFolder folder;
  const auto refusal = [&](const std::string& body) {
    return ErrorOf(sim::LoadScenario(folder.Write("s.yaml", "version: 1\n" + body)));
  };
  EXPECT_THAT(refusal(""), HasSubstr("robots has 0 robots"));
  EXPECT_THAT(refusal("duration_s: -1"), HasSubstr("s.yaml:2: duration_s is -1; it must be from"));
  EXPECT_THAT(refusal("robots:\n  - robot_id: a"),
              HasSubstr("s.yaml:3: robots[0].control_period_s is missing"));
  EXPECT_THAT(refusal("keep_out_zones:\n  - vertices: [[0, 0]]"), HasSubstr("at least 3"));
  const std::string observer =
      "robots:\n  - {observer: yes, control_period_s: 1, sensor: {max_range_m: 1, "
      "field_of_view_rad: 1}, ";
  EXPECT_THAT(refusal(observer + "extra_sensors: [{max_range_m: 1}]}"),
              HasSubstr("robots[0].extra_sensors[0].field_of_view_rad is missing"));
  EXPECT_THAT(refusal(observer + "tag_readers: [uwb]}"), HasSubstr("tag_readers[0] is \"uwb\""));
  EXPECT_THAT(refusal(observer + "laser: {rays: 0}}"), HasSubstr("laser.rays is 0"));
  EXPECT_THAT(refusal(observer + "laser: {mount: [1, 0, 0]}}"), HasSubstr("laser.mount is 1 m"));
  EXPECT_THAT(refusal(observer + "camera: {tracker: {}}}"), HasSubstr("has detects_bystanders"));
  EXPECT_THAT(refusal("mapless: {}"), HasSubstr("s.yaml:2: mapless is set, but no robot has a"));
  EXPECT_THAT(refusal("doors: [{hinge: [1, 1], latch: [1, 1]}]"), HasSubstr("latch is 0 m from"));
  EXPECT_THAT(refusal("doors: [{hinge: [0, 0], latch: [1, 1], shut: [[5, 4]]}]"),
              HasSubstr("doors[0].shut[0].end_s is 4"));
  EXPECT_THAT(refusal("crowd: {count: 201}"), HasSubstr("crowd.count is 201"));
  EXPECT_THAT(refusal("ghosts: [{}]"), HasSubstr("ghosts[0].position is missing"));
}

}  // namespace
}  // namespace aspire
