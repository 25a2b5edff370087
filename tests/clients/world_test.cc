#include "clients/sim/world/world.h"
#include "clients/sim/sensors/localiser.h"

#include <rapidcheck.h>

#include "clients/cpp/geometry.h"
#include "clients/sim/sensors/detector.h"
#include "clients/sim/world/bodies.h"
#include "clients/sim/world/drive_limits.h"
#include "clients/sim/world/link.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

using IncidentKind = sim::Incident::Kind;

void AddBox(Point low, Point high, v1::Polygon& polygon) {
  for (const Point corner : {low, Point{high.x, low.y}, high, Point{low.x, high.y}}) {
    *polygon.add_vertices() = client::ToProto(corner);
  }
}

// Cells and polygons are handled by separate code, so each checks the other.
TEST(WorldTest, BlockedCellsActAsTheirSquares) {
  EXPECT_TRUE(rc::check([](uint64_t seed) {
    constexpr int kSide = 12;
    constexpr double kCellM = 0.25;
    Random random(seed);
    const Pose origin{random.Uniform(-9, 9), random.Uniform(-9, 9), random.Uniform(-kPi, kPi)};
    v1::OccupancyGrid open;
    open.set_width(kSide);
    open.set_height(kSide);
    open.set_resolution_m(kCellM);
    *open.mutable_origin() = client::ToProto(origin);
    open.mutable_cells()->assign(kSide * kSide, 0);
    v1::OccupancyGrid walled = open;
    v1::Scenario squares;
    for (int i = 0; i < 8; ++i) {
      const int x = random.Below(kSide);
      const int y = random.Below(kSide);
      (*walled.mutable_cells())[y * kSide + x] = i % 2 ? 100 : -1;
      v1::Polygon& square = *squares.add_unmapped_obstacles();
      AddBox({x * kCellM, y * kCellM}, {(x + 1) * kCellM, (y + 1) * kCellM}, square);
      for (v1::Point& vertex : *square.mutable_vertices())
        vertex = client::ToProto(origin * client::FromProto(vertex));
    }
    const auto cells = Must(sim::World::Create(walled, {}));
    const auto polygons = Must(sim::World::Create(open, squares));
    for (int i = 0; i < 50; ++i) {
      const Point point = origin * Point{random.Uniform(-0.2, 3.2), random.Uniform(-0.2, 3.2)};
      const double radius_m = random.Uniform(0, 0.5);
      const double heading = random.Uniform(-kPi, kPi);
      RC_ASSERT(cells->Collides(point, radius_m) == polygons->Collides(point, radius_m));
      if (cells->Collides(point, 0)) continue;
      RC_ASSERT(std::abs(cells->SightRange(point, heading, 2) -
                         polygons->SightRange(point, heading, 2)) < 1e-9);
    }
  }));
}

TEST(WorldTest, AScanReturnsOnlyTheNearFaceOfWhatIsInSight) {
  v1::Scenario scenario = QuietRoom();
  AddBox({2, 0.4}, {2.4, 0.8}, *scenario.add_unmapped_obstacles());
  AddBox({3.1, 1.4}, {3.3, 1.5}, *scenario.add_unmapped_obstacles());
  const sim::Stage stage = Must(StageOf(scenario));
  const std::vector<Point> points = stage.world->ObstaclePointsSeenFrom({0.6, 0.6}, 2);
  EXPECT_GT(points.size(), 10U);
  for (const Point point : points) EXPECT_NEAR(point.x, 2, 1e-9);
  EXPECT_THAT(stage.world->ObstaclePointsSeenFrom({3.2, 0.7}, 0.78), IsEmpty());  // Behind a box.
}

TEST(CameraTest, SeesOnlyInsideItsFanAndNotThroughWalls) {
  const sim::Stage stage = Must(StageOf(QuietRoom()));
  const auto sees = [&](Point target) {
    return sim::IsInView(*stage.world, stage.scenario.robots(0).sensor(), {3.2, 0.5, kPi / 2},
                         target);
  };
  EXPECT_TRUE(sees({3.2, 0.9}));
  EXPECT_FALSE(sees({3.2, 0.7}));  // Too near.
  EXPECT_FALSE(sees({3.6, 0.9}));  // To the side.
  EXPECT_FALSE(sees({3.2, 1.6}));  // Behind a box.
}

TEST(CameraTest, HasTheStatedRatesAndMemory) {
  constexpr int kFrames = 40'000;
  const sim::Stage stage = Must(StageOf(QuietRoom()));
  v1::SimulatedRobot robot = sim::IndoorScenario().robots(0);
  robot.mutable_camera()->set_error_correlation(0.8);
  sim::Detector camera(robot.sensor(), robot.camera(), Random(1));
  double hits = 0, repeats = 0, false_alarms = 0, squares = 0, products = 0, pairs = 0;
  std::optional<double> last_error_m;
  bool last_hit = false;
  for (int i = 0; i < kFrames; ++i) {
    const sim::Reading frame = camera.Look(*stage.world, {0.6, 0.6, 0}, {2.6, 0.6});
    hits += frame.has_target;
    repeats += std::exchange(last_hit, frame.has_target) && frame.has_target;
    false_alarms += std::ssize(frame.detections) - frame.has_target;
    std::optional<double> error_m;
    if (frame.has_target && frame.detections.size() == 1)
      error_m = frame.detections[0].range_m() - 2;
    if (error_m && last_error_m) {
      squares += Square(*error_m);
      products += *error_m * *last_error_m;
      ++pairs;
    }
    last_error_m = error_m;
  }
  EXPECT_NEAR(hits / kFrames, 0.7, 0.015);
  EXPECT_NEAR(repeats / hits, 0.85, 0.015);
  EXPECT_NEAR(false_alarms / kFrames, 0.01, 0.002);
  EXPECT_NEAR(std::sqrt(squares / pairs), 0.1, 0.005);
  EXPECT_NEAR(products / squares, 0.8, 0.02);
}

TEST(DetectorTest, MeasuresFromItsMountOnlyWhatItsKindCan) {
  const sim::Stage stage = Must(StageOf(QuietRoom()));
  v1::Sensor rear;
  rear.set_max_range_m(2);
  rear.set_field_of_view_rad(1);
  rear.set_detection_probability(1);
  rear.set_false_alarm_probability(0);
  *rear.mutable_mount() = client::ToProto(Pose{-0.2, 0.1, kPi});
  const auto look = [&](v1::SensorKind kind, Point target) {
    rear.set_kind(kind);
    return sim::Detector(rear, v1::SimulatedCamera::default_instance(), Random(1), 7)
        .Look(*stage.world, {2, 0.6, 0}, target)
        .detections;
  };
  EXPECT_THAT(look(v1::SENSOR_KIND_RANGE_BEARING, {3, 0.6}), IsEmpty());
  const v1::Detection range = look(v1::SENSOR_KIND_RANGE_ONLY, {0.6, 0.2}).at(0);
  EXPECT_NEAR(range.range_m(), 1.3, 1e-9);
  EXPECT_EQ(range.bearing_rad(), 0);
  const v1::Detection bearing = look(v1::SENSOR_KIND_BEARING_ONLY, {0.6, 0.2}).at(0);
  EXPECT_EQ(bearing.range_m(), 0);
  EXPECT_NEAR(bearing.bearing_rad(), std::atan2(0.5, 1.2), 1e-9);
  EXPECT_EQ(bearing.tag_id(), 7U);
}

TEST(LocaliserTest, WandersWithTheStatedSpreadAndMemory) {
  constexpr int kPoses = 40'000;
  v1::PoseError spec;
  spec.set_position_stddev_m(0.03);
  spec.set_correlation_time_s(2);
  sim::Localiser localiser(spec, Random(1));
  double squares = 0, products = 0, last_m = 0;
  for (int i = 0; i < kPoses; ++i) {
    const double error_m = localiser.Locate({}, i).x;
    squares += Square(error_m);
    products += error_m * std::exchange(last_m, error_m);
  }
  EXPECT_NEAR(std::sqrt(squares / kPoses), 0.03, 0.001);
  EXPECT_NEAR(products / squares, std::exp(-0.5), 0.02);
}

TEST(LinkTest, DelaysAndLosesAsStatedAndKeepsItsOrder) {
  v1::SimulatedLink spec;
  spec.set_delay_s(0.1);
  spec.set_jitter_s(0.3);
  spec.set_loss_probability(0.1);
  sim::Link link(spec, Random(1));
  double served = 0, answered = 0, total_s = 0;
  for (int step = 0; step < 10'000; ++step) {
    const sim::Link::Trip trip = link.Send(step);
    served += trip.request_s.has_value();
    if (!trip.reply_s) continue;
    ++answered;
    total_s += *trip.reply_s - step;
    ASSERT_LE(*trip.reply_s - step, link.max_delay_s());
  }
  EXPECT_NEAR(served, 9500, 100);
  EXPECT_NEAR(answered, 9000, 100);
  EXPECT_NEAR(total_s / answered, link.expected_delay_s(), 0.005);
  double last_s = 0;
  for (int step = 0; step < 100; ++step) {
    const double arrival_s = link.Send(10'000 + 0.01 * step).request_s.value_or(last_s);
    EXPECT_GE(arrival_s, last_s);
    last_s = arrival_s;
  }
}

TEST(LimitsTest, KnowsReverseTurningRadiusAndNan) {
  v1::Kinematics car = sim::IndoorScenario().robots(0).kinematics();
  car.set_min_turn_radius_m(1);
  EXPECT_FALSE(sim::BreaksSpeedLimits({-0.5, 0.5}, car));
  for (const Velocity command : {Velocity{1.01, 0},
                                 {-0.51, 0},
                                 {0.5, 0.51},
                                 {0, 0.1},
                                 {NAN, 0},
                                 {0, 0, 0.01},
                                 {0, 0, NAN}}) {
    EXPECT_TRUE(sim::BreaksSpeedLimits(command, car));
  }
}

TEST(BodiesTest, BrakesWithinItsLimitWhenACommandExpires) {
  v1::Scenario scenario = QuietRoom();
  scenario.mutable_robots(0)->mutable_kinematics()->set_max_linear_accel_mps2(0.2);
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0.4, 0}, 1.01);
  bodies.AdvanceTo(10);
  EXPECT_NEAR(bodies[0].pose.x, 0.6 + 0.404 + 0.4, 1e-3);
  EXPECT_THAT(bodies.incidents(), IsEmpty());
}

TEST(BodiesTest, WithInertiaItLagsItsCommandAndKeepsToItsAcceleration) {
  v1::Scenario scenario = QuietRoom();
  scenario.mutable_robots(0)->set_response_time_s(0.5);
  scenario.mutable_robots(0)->mutable_kinematics()->set_max_angular_accel_radps2(0.1);
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0.4, 1}, 10);
  bodies.AdvanceTo(0.5);
  EXPECT_NEAR(bodies[0].velocity.linear_mps, 0.4 * (1 - std::exp(-1)), 1e-6);
  EXPECT_NEAR(bodies[0].velocity.angular_radps, 0.05, 1e-6);
}

TEST(BodiesTest, ASidewaysContactIsABump) {
  v1::Scenario scenario = QuietRoom();
  scenario.mutable_robots(0)->mutable_kinematics()->set_max_lateral_mps(0.3);
  scenario.mutable_robots(0)->mutable_pose()->set_yaw_rad(-kPi / 2);
  *scenario.mutable_walk()->mutable_start() = client::ToProto(Pose{2, 0.6, 0});
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0, 0, 1}, 4);
  bodies.AdvanceTo(5);
  EXPECT_NEAR(bodies[0].distance_m, 1.2, 1e-6);
  ASSERT_EQ(bodies.incidents().size(), 1U);
  EXPECT_EQ(bodies.incidents()[0].kind, IncidentKind::kTargetBump);
}

TEST(BodiesTest, CountsEachKindOfContactOnce) {
  v1::Scenario scenario = QuietRoom();
  AddBox({1.5, 0}, {2, 0.5}, *scenario.add_keep_out_zones());
  *scenario.mutable_walk()->mutable_start() = client::ToProto(Pose{4, 0.6, 0});
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0.4, 0}, 60);
  bodies.AdvanceTo(60);
  const auto is = [](IncidentKind kind, double x_m) {
    return ::testing::Truly([=](const sim::Incident& incident) {
      return incident.kind == kind && std::abs(incident.position.x - x_m) < 0.02;
    });
  };
  EXPECT_THAT(bodies.incidents(),
              ElementsAre(is(IncidentKind::kKeepOutEntry, 1.375),
                          is(IncidentKind::kTargetBump, 3.69), is(IncidentKind::kCollision, 5.84)));
}

TEST(BodiesTest, RobotsCannotPassThroughEachOther) {
  v1::Scenario scenario = QuietRoom();
  v1::SimulatedRobot& other = *scenario.add_robots() = scenario.robots(0);
  other.set_robot_id("other");
  *other.mutable_pose() = client::ToProto(Pose{2.6, 0.6, kPi});
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  for (const int robot : {0, 1}) bodies.Command(robot, {0.4, 0}, 10);
  bodies.AdvanceTo(10);
  EXPECT_EQ(bodies.incidents().size(), 2U);
  EXPECT_NEAR(bodies[1].pose.x - bodies[0].pose.x, 0.33, 0.011);
}

}  // namespace
}  // namespace aspire
