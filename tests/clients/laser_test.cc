#include "clients/sim/sensors/laser.h"

#include <rapidcheck.h>

#include "clients/cpp/geometry.h"
#include "clients/sim/bench/generated_maps.h"
#include "clients/sim/sensors/senses.h"
#include "clients/sim/world/bodies.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

TEST(LaserTest, AgreesWithTheWorldsSightLines) {
  v1::OccupancyGrid grid = sim::GenerateFloorWithHall(Random(1));
  const Pose origin{3, -2, 0.4};
  *grid.mutable_origin() = client::ToProto(origin);
  v1::Scenario scenario;
  v1::Polygon& crate = *scenario.add_unmapped_obstacles();
  for (const Point corner : {Point{4, 4}, Point{6, 4.5}, Point{5, 7}}) {
    *crate.add_vertices() = client::ToProto(origin * corner);
  }
  const auto world = Must(sim::World::Create(grid, scenario));
  v1::SimulatedLaser spec;
  spec.set_rays(40);
  spec.set_range_stddev_m(0);
  EXPECT_TRUE(rc::check([&](uint64_t seed) {
    Random random(seed);
    const Pose base =
        origin * Pose{random.Uniform(0, 12), random.Uniform(0, 12), random.Uniform(-kPi, kPi)};
    if (world->Collides(base.position(), 0.01)) return;
    const v1::Scan scan = sim::Laser(spec, random).Sweep(*world, {}, base, base);
    for (int ray = 0; ray < 40; ++ray) {
      const double heading_rad = base.yaw + scan.first_angle_rad() + ray * scan.angle_step_rad();
      const double sight_m = world->SightRange(base.position(), heading_rad, 8);
      RC_ASSERT(std::abs(std::min<double>(scan.ranges_m(ray), 8) - sight_m) < 1e-5);
    }
  }));
}

// The step of a robot at (0.6, 0.6) that faces along x, with one ray ahead from 0.1 m forward.
v1::StepRequest StepWithOneRay(bool shows_in_scans, std::span<const sim::RoundBody> teammates) {
  v1::Scenario scenario = QuietRoom();
  scenario.mutable_target()->set_shows_in_scans(shows_in_scans);
  scenario.mutable_target()->set_radius_m(0.2);
  *scenario.mutable_walk()->mutable_start() = client::ToProto(Pose{2, 0.6, 0});
  v1::SimulatedLaser& laser = *scenario.mutable_robots(0)->mutable_laser();
  laser.set_rays(1);
  laser.set_max_range_m(1.5);
  laser.set_range_stddev_m(0);
  laser.mutable_mount()->set_x_m(0.1);
  const sim::Stage stage = Must(StageOf(scenario));
  v1::StepRequest request;
  sim::Senses(stage, 0, Random(0), 0)
      .FinishStep(sim::Bodies(stage).SceneAt(0), {0.6, 0.6, 0}, teammates, 0, request);
  return request;
}

TEST(LaserTest, HitsTeammatesAndATargetThatShowsInScans) {
  const v1::Scan clear = StepWithOneRay(false, {}).scan();
  EXPECT_NEAR(clear.pose().x_m(), 0.7, 1e-9);
  EXPECT_TRUE(std::isinf(clear.ranges_m(0)));
  EXPECT_NEAR(StepWithOneRay(true, {}).scan().ranges_m(0), 1.1, 0.02);
  const sim::RoundBody teammates[] = {{{0.2, 0.6}, 0.1}, {{1.4, 0.6}, 0.2}};
  EXPECT_NEAR(StepWithOneRay(true, teammates).scan().ranges_m(0), 0.5, 1e-6);
}

}  // namespace
}  // namespace aspire
