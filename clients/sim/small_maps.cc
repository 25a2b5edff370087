#include "clients/sim/small_maps.h"

#include <algorithm>

#include "clients/sim/world/places.h"

namespace aspire::sim {
namespace {

constexpr double kUsualMarginM = 0.02;

// Whether a disc of this radius can travel ten radii from end to end.
bool HasRoomToRoam(const World& world, double radius_m) {
  const Roadmap& roadmap = world.RoadmapOf(world.drivable(), radius_m);
  if (roadmap.size() == 0) return false;
  const std::vector<int> nodes = Places(roadmap, 0).nodes();
  const auto farthest_from = [&](int root) {
    return *std::ranges::max_element(nodes, {}, [&](int node) {
      return Distance(roadmap.position(root), roadmap.position(node));
    });
  };
  const int end = farthest_from(nodes.front());
  return Distance(roadmap.position(end), roadmap.position(farthest_from(end))) >= 10 * radius_m;
}

void ScaleScenario(double scale, v1::Scenario& indoor) {
  v1::Target& target = *indoor.mutable_target();
  target.set_radius_m(scale * target.radius_m());
  target.set_max_speed_mps(scale * target.max_speed_mps());
  v1::TargetWalk& walk = *indoor.mutable_walk();
  walk.set_speed_mps(scale * walk.speed_mps());
  walk.set_clearance_m(scale * walk.clearance_m());
  if (scale < 1) indoor.mutable_planner()->set_safety_margin_m(scale * kUsualMarginM);
  v1::Kinematics& body = *indoor.mutable_robots(0)->mutable_kinematics();
  body.set_radius_m(scale * body.radius_m());
  body.set_max_linear_mps(scale * body.max_linear_mps());
  body.set_max_reverse_mps(scale * body.max_reverse_mps());
  v1::Sensor& sensor = *indoor.mutable_robots(0)->mutable_sensor();
  sensor.set_min_range_m(scale * sensor.min_range_m());
  sensor.set_max_range_m(scale * sensor.max_range_m());
  sensor.set_range_stddev_m(scale * sensor.range_stddev_m());
}

}  // namespace

double ShrinkToFit(const World& world, v1::Scenario& indoor) {
  for (const double scale : {1.0, 0.5, 0.25, 0.125}) {
    if (!HasRoomToRoam(world, scale * indoor.walk().clearance_m())) continue;
    ScaleScenario(scale, indoor);
    return scale;
  }
  return 1;
}

}  // namespace aspire::sim
