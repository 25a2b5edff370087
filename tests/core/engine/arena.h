#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/engine/engine.h"
#include "core/sensing/field_of_view.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

inline RobotSpec IndoorRobot() {
  return {{0.2, 1, 1.5, 0, 0.5}, {0.5, 4, 1.05, 0.1, 0.02, 0.9, 0}, 0.25};
}

inline MissionOptions StillTargetAt(Point place) {
  return {
      .target = {.max_speed_mps = 0.02, .prior = {{1, {place.x, place.y, 0}, {0.04, 0.04, 1}}}}};
}

// Drives a mission's robots in lockstep, and judges them on the floor's exact geometry.
class Arena {
 public:
  struct Robot {
    std::string id;
    RobotSpec spec;
    Pose pose;
    Decision decision;
    bool silent = false;
    bool sees = false;
    Velocity velocity;
  };

  Arena(const Floor& floor, MissionOptions options)
      : truth(floor), map_(floor.MakeMap()), mission(map_, WithFewParticles(std::move(options))) {}

  void Add(const Pose& pose, const RobotSpec& spec = IndoorRobot()) {
    robots.push_back({std::to_string(robots.size()), spec, pose});
    mission.AddRobot(robots.back().id, spec, pose);
  }

  void Step() {
    const double period_s = robots.front().spec.control_period_s;
    for (Robot& robot : robots) {
      const Velocity previous = robot.decision.command;
      robot.decision = robot.silent ? Decision{} : Decide(robot);
      robot.velocity = late_by_a_period ? previous : robot.decision.command;
    }
    for (int part = 0; part < 10; ++part) {
      for (Robot& robot : robots) robot.pose = Advance(robot.pose, robot.velocity, period_s / 10);
      time_s += period_s / 10;
      MeasureGaps();
    }
  }

  // Whether `done` came true in time.
  bool RunUntil(double limit_s, const std::function<bool()>& done) {
    for (const double end_s = time_s + limit_s; time_s < end_s;) {
      Step();
      if (done()) return true;
    }
    return false;
  }

  bool Finds(double limit_s) {
    return RunUntil(limit_s, [&] { return IsSeen(); });
  }

  bool IsSeen() const { return std::ranges::any_of(robots, &Robot::sees); }

  // The share of steps with the target in view.
  double Watch(double duration_s) {
    double steps = 0;
    double seen = 0;
    RunUntil(duration_s, [&] {
      ++steps;
      seen += IsSeen() ? 1 : 0;
      return false;
    });
    return seen / steps;
  }

  Floor truth;  // Tests may add walls that the map lacks.
  std::function<Point(double)> target = [](double) { return Point{-99, -99}; };
  std::vector<Point> obstacles;
  bool late_by_a_period = false;
  Budget budget{.max_iterations = 16};
  std::vector<Robot> robots;
  double time_s = 0;
  double least_wall_gap_m = kInfinity;
  double least_robot_gap_m = kInfinity;
  double least_target_distance_m = kInfinity;

 private:
  std::shared_ptr<const Map> map_;

 public:
  Engine mission;
  Workspace workspace;

 private:
  static MissionOptions WithFewParticles(MissionOptions options) {
    options.planner.particles = 600;
    return options;
  }

  std::vector<Detection> Detect(Robot& robot, const Sensor& sensor) {
    const Point place = target(time_s);
    const Pose eye = robot.pose * sensor.mount;
    if (!FieldOfView(eye, sensor).Covers(place) || !map_->HasLineOfSight(eye.position(), place))
      return {};
    robot.sees = true;
    if (!random_.Chance(sensor.detection_probability)) return {};
    return {{Distance(eye.position(), place) + sensor.range_stddev_m * random_.Normal(),
             BearingTo(eye, place) + sensor.bearing_stddev_rad * random_.Normal()}};
  }

  Decision Decide(Robot& robot) {
    Report report{.time_s = time_s, .pose = robot.pose, .obstacles = obstacles};
    if (late_by_a_period) report.command_delay_s = robot.spec.control_period_s;
    robot.sees = false;
    report.detections = Detect(robot, robot.spec.sensor);
    for (const Sensor& sensor : robot.spec.extra_sensors)
      report.measurements.push_back({sensor.sensor_id, 0, robot.pose, Detect(robot, sensor)});
    mission.Observe(robot.id, report).value();
    return mission.Plan(robot.id, budget, workspace).value();
  }

  void MeasureGaps() {
    for (const Robot& robot : robots) {
      const Point here = robot.pose.position();
      const double radius_m = robot.spec.kinematics.radius_m;
      least_wall_gap_m = std::min(least_wall_gap_m, truth.Clearance(here) - radius_m);
      least_target_distance_m = std::min(least_target_distance_m, Distance(here, target(time_s)));
      for (const Robot* other = robots.data(); other != &robot; ++other) {
        least_robot_gap_m =
            std::min(least_robot_gap_m, Distance(here, other->pose.position()) - radius_m -
                                            other->spec.kinematics.radius_m);
      }
    }
  }

  Random random_{7};
};

inline std::function<Point(double)> StandingAt(Point place) {
  return [place](double) { return place; };
}

// Along straight legs, then standing at the last point.
inline std::function<Point(double)> Walking(const std::vector<Point>& route, double speed_mps) {
  return [route, speed_mps](double time_s) {
    double left_m = speed_mps * time_s;
    for (size_t i = 1; i < route.size(); ++i) {
      const double leg_m = Distance(route[i - 1], route[i]);
      if (left_m < leg_m) return route[i - 1] + left_m / leg_m * (route[i] - route[i - 1]);
      left_m -= leg_m;
    }
    return route.back();
  };
}

}  // namespace aspire::testing
