// Seeded runs through the public interface, whose results the golden tests pin.
#pragma once

#include <cmath>
#include <cstdio>
#include <initializer_list>
#include <string>
#include <vector>

#include "core/common/random.h"
#include "core/include/aspire/core.h"

namespace aspire::golden {

// A name, a step, and numbers.
inline std::string Line(const std::string& run, int step, std::initializer_list<double> numbers) {
  std::string line = run + " " + std::to_string(step);
  for (const double number : numbers) {
    char text[32];
    std::snprintf(text, sizeof text, " %.7f", number);
    line += text;
  }
  return line + "\n";
}

// 12 m by 8 m, with a wall at x = 7 m that has a door. The map's frame is turned and shifted.
inline const Pose kOrigin{-3, 2, 0.4};

inline OccupancyGrid Rooms() {
  OccupancyGrid grid{120, 80, 0.1, kOrigin, std::vector<int8_t>(9600)};
  for (int row = 0; row < 80; ++row) {
    if (row < 50 || row > 65) grid.cells[row * 120 + 70] = OccupancyGrid::kOccupied;
  }
  return grid;
}

inline RobotSpec Scout() {
  return {{0.2, 1, 1.5, 0, 0.3, 2, 4}, {0.4, 4, 1.4, 0.08, 0.02, 0.85, 0.01}, 0.25};
}

// Round a circle in the first room.
inline Pose Walker(double time_s) { return kOrigin * Advance({4, 2.8, 0}, {0.3, 0.25}, time_s); }

// With noise, a steady bias, misses and, if `cluttered`, false alarms.
inline std::vector<Detection> Look(const Pose& from, Point target, bool cluttered, Random& random) {
  std::vector<Detection> detections;
  const double range_m = Distance(from.position(), target);
  const double bearing_rad = BearingTo(from, target);
  if (range_m < 4 && std::abs(bearing_rad) < 0.7 && random.Chance(0.85)) {
    detections.push_back(
        {range_m + 0.05 + 0.02 * random.Normal(), bearing_rad + 0.015 * random.Normal()});
  }
  if (cluttered && random.Chance(0.06))
    detections.push_back({random.Uniform(0.5, 4), random.Uniform(-0.7, 0.7)});
  return detections;
}

// Two standing robots watch the walker. Their measurements come late or not at all, they look away
// for a while, and there is a hint, a rejoin, a gap and a reset.
inline std::string BeliefRun(const std::string& name, MissionOptions options) {
  options.planner.particles = 500;
  options.seed = 11;
  Mission mission = Mission::Create(Rooms(), options).value();
  const std::vector<Pose> posts{kOrigin * Pose{1.5, 3.5, 0}, kOrigin * Pose{4, 6.8, -1.5}};
  const std::vector<std::string> ids{"a", "b"};
  for (int i = 0; i < 2; ++i) mission.AddRobot(ids[i], Scout(), posts[i]).IgnoreError();
  Random random(5);
  std::string lines;
  for (int step = 0; step < 240; ++step) {
    const double now_s = 0.125 * step + (step >= 200 ? 20 : 0);
    const double age_s = step % 7 == 3 ? 0.6 : step % 53 == 52 ? 2 : 0;
    Report report{.time_s = now_s - age_s, .frame_age_s = age_s, .pose = posts[step % 2]};
    if (step < 16 || (step > 90 && step < 150)) report.pose.yaw += 3;
    report.no_frame = step % 11 == 5;
    if (!report.no_frame)
      report.detections = Look(report.pose, Walker(report.time_s).position(), true, random);
    if (options.target.motion == TargetMotion::kKnownControl && step % 40 == 0)
      report.target_controls = {{now_s, {0.3, 0.25}}, {now_s + 30, {0.3, 0.25}}};
    const TargetEstimate estimate = mission.Observe(ids[step % 2], report).value().belief.estimate;
    if (step % 15 == 14) {
      const std::vector<WeightedPoint> points = mission.BeliefPoints();
      lines += Line(name, step,
                    {estimate.mean.x, estimate.mean.y, estimate.covariance.xx,
                     estimate.covariance.xy, estimate.covariance.yy,
                     static_cast<double>(points.size()), points[points.size() / 2].position.x});
    }
    if (step == 120) mission.GiveHint({kOrigin * Point{9, 3}, 0.7, 0.4}).IgnoreError();
    if (step == 170) mission.AddRobot("b", Scout(), posts[1]).IgnoreError();
    if (step == 220) mission.ResetBelief().IgnoreError();
  }
  return lines;
}

// A standing robot with a sensor of one kind, and perhaps a laser, watches a walker that it
// expects.
inline std::string SensorRun(const std::string& name, SensorKind kind, bool scans) {
  const MissionOptions options{
      .target = {.prior = {{1, Walker(0), {0.02, 0.02, 9}}}, .shows_in_scans = scans},
      .planner = {.particles = 400},
      .seed = 13};
  Mission mission = Mission::Create(Rooms(), options).value();
  RobotSpec spec = Scout();
  spec.sensor.kind = kind;
  spec.control_period_s = 0.1;
  const Pose post = kOrigin * Pose{1.5, 3.5, 0};
  mission.AddRobot("a", spec, post).IgnoreError();
  Random random(5);
  std::string lines;
  for (int step = 0; step < 80; ++step) {
    Report report{.time_s = 0.1 * step, .pose = post};
    const Point walker = Walker(report.time_s).position();
    if (step < 30 || step > 50) report.detections = Look(post, walker, true, random);
    if (scans) report.scan = Scan{post, -1, 0.02, 5};
    for (int ray = 0; scans && ray <= 100; ++ray) {
      const double range_m = Distance(post.position(), walker);
      const bool hits = std::abs(0.02 * ray - 1 - BearingTo(post, walker)) * range_m < 0.15;
      report.scan->ranges_m.push_back(hits ? range_m - 0.1 : 5);
    }
    const BeliefSummary belief = mission.Observe("a", report).value().belief;
    if (step % 20 != 0) continue;
    lines += Line(name, step,
                  {belief.estimate.mean.x, belief.estimate.mean.y, belief.estimate.covariance.xx,
                   static_cast<double>(belief.mode)});
  }
  return lines;
}

inline std::string Beliefs() {
  const std::vector<PriorComponent> known{{1, Walker(0), {0.05, 0.05, 0.01}}};
  return BeliefRun("pedestrian", {}) +
         BeliefRun("known_control",
                   {.target = {.motion = TargetMotion::kKnownControl, .prior = known}}) +
         BeliefRun("random_walk", {.target = {.motion = TargetMotion::kRandomWalk}}) +
         BeliefRun("paper", {.planner = {.algorithm = Algorithm::kAspirePaper}}) +
         SensorRun("bearing_only", SensorKind::kBearingOnly, false) +
         SensorRun("range_only", SensorKind::kRangeOnly, false) +
         SensorRun("scans", SensorKind::kRangeBearing, true);
}

// One robot obeys its commands. Without `sees`, it searches for ever.
inline std::string CommandRun(const std::string& name, Algorithm algorithm, bool sees) {
  Mission mission =
      Mission::Create(Rooms(), {.planner = {.algorithm = algorithm, .particles = 400}, .seed = 7})
          .value();
  RobotSpec spec = Scout();
  spec.sensor.false_alarm_probability = 0;
  Pose pose = kOrigin * Pose{1, 3, 0};
  mission.AddRobot("a", spec, pose).IgnoreError();
  Random random(3);
  std::string lines;
  for (int step = 0; step < (sees ? 12 : 24); ++step) {
    Report report{.time_s = 0.25 * step, .pose = pose};
    if (sees && step < 6)
      report.detections = Look(pose, Walker(report.time_s).position(), false, random);
    mission.Observe("a", report).IgnoreError();
    const Decision decision = mission.Plan("a", {.max_iterations = 12}).value();
    if (step % 2 == 1) {
      lines +=
          Line(name, step,
               {decision.command.linear_mps, decision.command.angular_radps, decision.stats.value});
    }
    pose = Advance(pose, decision.command, 0.25);
  }
  return lines;
}

inline std::string Commands() {
  return CommandRun("default_search", Algorithm::kAspire, false) +
         CommandRun("paper_search", Algorithm::kAspirePaper, false) +
         CommandRun("paper_track", Algorithm::kAspirePaper, true) +
         CommandRun("next_best_view_search", Algorithm::kNextBestView, false) +
         CommandRun("next_best_view_track", Algorithm::kNextBestView, true) +
         CommandRun("iig_tree_search", Algorithm::kIigTree, false) +
         CommandRun("iig_tree_track", Algorithm::kIigTree, true);
}

}  // namespace aspire::golden
