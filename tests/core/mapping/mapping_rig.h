#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/engine/engine.h"
#include "core/map/map_layers.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

// One robot at 10 Hz that is carried about a floor which its map gets wrong. It plans nothing.
class MappingRig {
 public:
  static constexpr double kPersonM = 0.2;
  enum class Laser { kScan, kPoints, kNone };

  MappingRig(const OccupancyGrid& given, Floor floor, MissionOptions options = {},
             int particles = 200)
      : truth(std::move(floor)),
        engine(given.cells.empty() ? nullptr : Map::Create(given).value(),
               Completed(std::move(options), particles)) {
    engine.AddRobot("a", Spec(), pose);
  }

  static RobotSpec Spec() { return {{0.2, 1, 1.5}, {0.3, 5, 1.2, 0.05, 0.02, 0.9, 0.001}, 0.1}; }

  void Run(
      double duration_s, const std::function<void()>& after_each = [] {}) {
    for (const double end_s = time_s + duration_s - 0.05; time_s < end_s;) {
      engine.Observe("a", NextReport()).value();
      TakeFindings(engine);
      after_each();
    }
  }

  Report NextReport() {
    Report report{.time_s = time_s += 0.1, .pose = pose * pose_error, .detections = detections};
    if (laser == Laser::kNone) return report;
    Scan scan{report.pose, -kPi, 2 * kPi / rays, range_m};
    for (int ray = 0; ray < rays; ++ray) {
      const double angle_rad = scan.first_angle_rad + ray * scan.angle_step_rad;
      scan.ranges_m.push_back(Cast(Direction(pose.yaw + angle_rad)));
      if (laser == Laser::kPoints && scan.ranges_m.back() < range_m)
        report.obstacles.push_back(report.pose * (scan.ranges_m.back() * Direction(angle_rad)));
    }
    if (laser == Laser::kScan) report.scan = scan;
    return report;
  }

  static void TakeFindings(Engine& of) {
    if (const auto patch = of.PendingFindings())
      of.AdoptMap(*of.PrepareMap({}, *patch).value()).IgnoreError();
  }

  // These read the map in force, at places of the world.
  bool Sees(Point from, Point to) const {
    return engine.CurrentMap()->sight().HasLineOfSight(InGrid(from), InGrid(to));
  }
  bool Drives(Point from, Point to, double radius_m = 0.2) const {
    return engine.CurrentMap()->drivable().IsSegmentClear(InGrid(from), InGrid(to), radius_m);
  }
  size_t FindingCount() const { return engine.CurrentMap()->findings().ToPatch().cells.size(); }

  Floor truth;
  Pose pose{2, 3, 0};
  Pose pose_error;
  Laser laser = Laser::kScan;
  double range_m = 6;
  int rays = 180;
  std::vector<Point> people;
  std::vector<Detection> detections;
  double time_s = 0;
  Engine engine;

 private:
  static MissionOptions Completed(MissionOptions options, int particles) {
    options.target.radius_m = kPersonM;
    options.planner.particles = particles;
    return options;
  }

  Point InGrid(Point world) const {
    return Inverse(engine.CurrentMap()->layout().world_from_grid) * world;
  }

  double Cast(Point direction) const {
    double along_m = 0;
    for (double gap_m = 1; gap_m > 2e-3 && along_m < range_m; along_m += gap_m) {
      const Point place = pose.position() + along_m * direction;
      gap_m = truth.Clearance(place);
      for (const Point person : people) gap_m = std::min(gap_m, Distance(place, person) - kPersonM);
    }
    return along_m < range_m ? along_m : kInfinity;
  }
};

}  // namespace aspire::testing
