#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "core/engine/mission.h"
#include "core/sensing/field_of_view.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

// A mission's robots on a floor that need not match their map. They have inertia, a camera, a laser
// and a pose that errs, and are judged on the floor's exact geometry.
class Site {
 public:
  struct Robot {
    std::string id;
    RobotSpec spec;
    Pose pose;
    Velocity velocity;
    Decision decision;
    Point pose_error;
    double driven_m = 0;
  };

  static RobotSpec Base() {
    return {{0.2, 0.8, 1.5, 0, 0.3, 1, 3}, {0.4, 4, 1, 0.1, 0.02, 0.9, 0}, 0.2};
  }

  static MissionOptions Anywhere() {
    return {.target = {.max_speed_mps = 0.02, .radius_m = kPersonM, .shows_in_scans = true},
            .planner = {.particles = 600}};
  }

  static MissionOptions Near(Point place) {
    MissionOptions options = Anywhere();
    options.target.prior = {{1, {place.x, place.y, 0}, {0.04, 0.04, 1}}};
    return options;
  }

  Site(Floor floor, OccupancyGrid map, MissionOptions options)
      : truth(std::move(floor)),
        mission(Mission::Create(std::move(map), std::move(options)).value()) {}
  Site(const Floor& floor, MissionOptions options)
      : Site(floor, floor.Grid(), std::move(options)) {}

  void Add(const Pose& pose, const RobotSpec& spec = Base()) {
    robots.push_back({std::to_string(robots.size()), spec, pose});
    EXPECT_TRUE(mission.AddRobot(robots.back().id, spec, pose).ok());
  }

  void Step() {
    const double period_s = robots.front().spec.control_period_s;
    for (Robot& robot : robots) {
      Decide(robot);
      const Kinematics& limits = robot.spec.kinematics;
      const auto toward = [&](double wanted, double now, double rate) {
        return std::clamp(wanted, now - rate * period_s, now + rate * period_s);
      };
      const Velocity wanted = robot.decision.command;
      robot.velocity = {
          toward(wanted.linear_mps, robot.velocity.linear_mps, limits.max_linear_accel_mps2),
          toward(wanted.angular_radps, robot.velocity.angular_radps,
                 limits.max_angular_accel_radps2)};
      for (int part = 0; part < 4; ++part) {
        robot.pose = Advance(robot.pose, robot.velocity, period_s / 4);
        least_wall_gap_m =
            std::min(least_wall_gap_m, truth.Clearance(robot.pose.position()) - limits.radius_m);
      }
      robot.driven_m += Speed(robot.velocity) * period_s;
    }
    time_s += period_s;
  }

  // Whether `done` came true in time.
  bool RunUntil(double limit_s, const std::function<bool()>& done) {
    for (const double end_s = time_s + limit_s; time_s < end_s;) {
      Step();
      if (done()) return true;
    }
    return false;
  }
  void Run(double duration_s) {
    RunUntil(duration_s, [] { return false; });
  }
  bool Finds(double limit_s) {
    return RunUntil(limit_s, [&] {
      return std::ranges::any_of(robots, [&](const Robot& robot) { return Sees(robot, target); });
    });
  }

  bool Sees(const Robot& robot, Point place) const {
    const Point offset = place - robot.pose.position();
    return FieldOfView(robot.pose, robot.spec.sensor).Covers(place) &&
           RangeToWall(robot.pose.position(), (1 / Norm(offset)) * offset) > Norm(offset);
  }

  double RangeToWall(Point from, Point way) const {
    // Where the ray enters and leaves a box.
    const auto crossing = [&](const Wall& box) {
      const auto [x0, x1] =
          std::minmax({(box.left - from.x) / way.x, (box.right - from.x) / way.x});
      const auto [y0, y1] =
          std::minmax({(box.bottom - from.y) / way.y, (box.top - from.y) / way.y});
      return std::pair(std::max(x0, y0), std::min(x1, y1));
    };
    double range_m = crossing({0, 0, truth.width_m, truth.height_m}).second;
    for (const Wall& wall : truth.walls) {
      const auto [enters_m, leaves_m] = crossing(wall);
      if (enters_m > 0 && enters_m <= leaves_m) range_m = std::min(range_m, enters_m);
    }
    return range_m;
  }

  Floor truth;
  Mission mission;
  Point target{-99, -99};
  std::vector<Point> decoys;  // Of the target's size. The camera ignores them.
  std::vector<Point> obstacles;
  double laser_range_m = 5;  // 0: there is no laser.
  double laser_sweep_rad = 2 * kPi;
  double pose_stddev_m = 0;
  std::vector<Robot> robots;
  double time_s = 0;
  double least_wall_gap_m = kInfinity;

 private:
  static constexpr double kPersonM = 0.2;
  static constexpr int kRays = 200;

  Scan ScanFrom(const Pose& pose, const Pose& believed) {
    Scan scan{believed, -laser_sweep_rad / 2, laser_sweep_rad / kRays, laser_range_m};
    std::vector<Point> bodies = decoys;
    bodies.push_back(target);
    for (int ray = 0; ray < kRays; ++ray) {
      const Point way = Direction(pose.yaw + scan.first_angle_rad + ray * scan.angle_step_rad);
      double range_m = RangeToWall(pose.position(), way);
      for (const Point body : bodies) {
        const Point offset = body - pose.position();
        const double inside_m2 = Square(kPersonM) - Square(Cross(way, offset));
        if (inside_m2 > 0 && Dot(way, offset) > 0)
          range_m = std::min(range_m, Dot(way, offset) - std::sqrt(inside_m2));
      }
      scan.ranges_m.push_back(range_m < laser_range_m ? range_m + 0.005 * random_.Normal()
                                                      : kInfinity);
    }
    return scan;
  }

  void Decide(Robot& robot) {
    robot.pose_error = 0.9 * robot.pose_error + std::sqrt(1 - Square(0.9)) * pose_stddev_m *
                                                    Point{random_.Normal(), random_.Normal()};
    const Point place = robot.pose.position() + robot.pose_error;
    Report report{.time_s = time_s,
                  .pose = {place.x, place.y, robot.pose.yaw},
                  .velocity = robot.velocity,
                  .obstacles = obstacles};
    if (Sees(robot, target))
      report.detections = {
          {Distance(robot.pose.position(), target), BearingTo(robot.pose, target)}};
    if (laser_range_m > 0) report.scan = ScanFrom(robot.pose, report.pose);
    mission.Observe(robot.id, std::move(report)).value();
    robot.decision = mission.Plan(robot.id, {.max_iterations = 10}).value();
  }

  Random random_{11};
};

}  // namespace aspire::testing
