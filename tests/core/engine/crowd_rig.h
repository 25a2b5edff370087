// A robot that stands in a hall and watches people walk, with a camera and perhaps a laser.
#pragma once

#include <functional>
#include <vector>

#include "core/engine/engine.h"
#include "core/sensing/field_of_view.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

struct Disc {
  Point centre;
  double radius_m = 0;
};

// 360 rays all round, which hit the discs and nothing else.
inline Scan ScanOfDiscs(const Pose& pose, const std::vector<Disc>& discs) {
  Scan scan{pose, -kPi, kPi / 180, 8, std::vector<float>(360, INFINITY)};
  for (int i = 0; i < 360; ++i) {
    const Point ray = Direction(pose.yaw + scan.first_angle_rad + i * scan.angle_step_rad);
    for (const Disc& disc : discs) {
      const Point offset = disc.centre - pose.position();
      const double depth_m2 = Square(disc.radius_m) - Square(Cross(ray, offset));
      if (depth_m2 <= 0 || Dot(ray, offset) <= 0) continue;
      scan.ranges_m[i] = std::min<float>(scan.ranges_m[i], Dot(ray, offset) - std::sqrt(depth_m2));
    }
  }
  return scan;
}

using Stroll = std::function<Point(double)>;

inline Stroll WalkFrom(Point start, Point velocity_mps = {}) {
  return [=](double time_s) { return start + time_s * velocity_mps; };
}

// Two people walk to one place, stand there as one, and leave: the target to the north.
inline std::vector<Stroll> Huddle() {
  const auto walk = [](double side) {
    return [side](double time_s) {
      const double apart_m = std::max(0.0, 0.7 * (std::abs(time_s - 4) - 1.5));
      return Point{9, 10 + side * std::min(apart_m, 2.0)};
    };
  };
  return {walk(1), walk(-1)};
}

inline std::function<void(int, Detection&)> LooksLike(int person) {
  return [person](int i, Detection& seen) { seen.match_probability = i == person ? 0.85 : 0.15; };
}

struct CrowdRig {
  static constexpr Pose kPost{6, 10, 0};
  static constexpr double kRadiusM = 0.2;
  static constexpr double kPeriodS = 0.1;

  struct Options {
    Sensor sensor{0.4, 8, 2.4, 0.1, 0.02, 0.85, 0.01, "", {}, {}, {}, true};
    bool laser = false;
    bool has_prior = true;  // On the first person, who is the target.
    uint64_t seed = 1;
    int particles = 400;
    std::vector<uint32_t> tag_ids;
    Pose origin;  // Of the map.
  };

  CrowdRig(std::vector<Stroll> people, const Options& options)
      : walks(std::move(people)),
        options(options),
        random(options.seed),
        engine(Hall(options.origin), MissionOptionsOf(walks, options)) {
    engine.AddRobot("r", {{0.2, 1, 1.5}, options.sensor, kPeriodS}, kPost);
  }

  static std::shared_ptr<const Map> Hall(const Pose& origin) {
    OccupancyGrid grid = Floor{20, 20, {}, 0.2}.Grid();
    grid.origin = origin;
    return Map::Create(grid).value();
  }

  static MissionOptions MissionOptionsOf(const std::vector<Stroll>& walks, const Options& options) {
    MissionOptions mission{
        .target = {.max_speed_mps = 1.2, .radius_m = kRadiusM, .tag_ids = options.tag_ids},
        .seed = options.seed};
    mission.target.shows_in_scans = options.laser;
    mission.planner.particles = options.particles;
    if (options.has_prior)
      mission.target.prior = {{1, {walks[0](0).x, walks[0](0).y, 0}, {0.04, 0.04, 9}}};
    return mission;
  }

  bool IsInView(int person) const {
    const Point offset = At(person) - kPost.position();
    for (int other = 0; other < std::ssize(walks); ++other) {
      const Point nearer = At(other) - kPost.position();
      if (Norm(nearer) < Norm(offset) && Dot(nearer, offset) > 0 &&
          std::abs(Cross(nearer, offset)) < kRadiusM * Norm(offset))
        return false;
    }
    return FieldOfView(kPost, options.sensor).Covers(At(person));
  }

  Report Sense() {
    const Sensor& sensor = options.sensor;
    Report report{.time_s = time_s, .pose = kPost};
    std::vector<Disc> discs = things;
    for (int i = 0; i < std::ssize(walks); ++i) {
      discs.push_back({At(i), kRadiusM});
      if (!IsInView(i) || !random.Chance(sensor.detection_probability)) continue;
      Detection seen{Distance(kPost.position(), At(i)) + sensor.range_stddev_m * random.Normal(),
                     BearingTo(kPost, At(i)) + sensor.bearing_stddev_rad * random.Normal()};
      if (annotate) annotate(i, seen);
      report.detections.push_back(seen);
    }
    if (options.laser) report.scan = ScanOfDiscs(kPost, discs);
    return report;
  }

  void RunTo(double end_s) {
    while (time_s < end_s - kPeriodS / 2) {
      time_s += kPeriodS;
      belief = engine.Observe("r", Sense()).value().belief;
    }
  }

  Point At(int person) const { return walks[person](time_s); }
  double ErrorTo(int person) const { return Distance(belief.estimate.mean.position(), At(person)); }
  const People& people() const { return belief.people.value(); }
  // The listed bystander who is at this person's place; with id 0 if there is none.
  Track TrackOf(int person) const {
    for (const Track& track : people().bystanders) {
      if (Distance(track.position, At(person)) < 0.3) return track;
    }
    return {};
  }

  std::vector<Stroll> walks;
  std::vector<Disc> things;                       // Only the laser sees these.
  std::function<void(int, Detection&)> annotate;  // Adds a person's cues.
  Options options;
  Random random;
  Engine engine;
  double time_s = 0;
  BeliefSummary belief;
};

}  // namespace aspire::testing
