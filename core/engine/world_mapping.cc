// What robots' readings teach the map's memory.
#include <algorithm>
#include <cmath>

#include "core/engine/validation/validate.h"
#include "core/engine/world.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

// A person's returns lie within this many radii of their estimate: a stride, and its error.
constexpr double kPersonRadii = 1.5;
// A teammate's last report may be about this old.
constexpr double kTeammateLagS = 0.2;

Sighting SightingOf(const Detection& detection, const SensorModel& sensor, const Pose& eye,
                    const TargetModel& target, double time_s) {
  return {.time_s = time_s,
          .period_s = sensor.period_s(),
          .eye = eye.position(),
          .place = eye * (detection.range_m * Direction(detection.bearing_rad)),
          .stddev_m = std::max(sensor.noise().range_stddev_m,
                               sensor.noise().bearing_stddev_rad * detection.range_m),
          .target_radius_m = target.radius_m(),
          .target_speed_mps = target.max_speed_mps()};
}

}  // namespace

std::vector<KnownBody> World::MovingBodies(const Robot& robot) const {
  std::vector<KnownBody> bodies;
  for (const auto& other : robots_) {
    const Kinematics& limits = other->context.spec.kinematics;
    if (other.get() != &robot && limits.radius_m > 0)
      bodies.push_back({other->motion.pose().position(),
                        limits.radius_m + kTeammateLagS * limits.max_linear_mps});
  }
  const double person_m = kPersonRadii * map_->target.radius_m();
  if (filter_.mode() == Mode::kTracking) bodies.push_back({EstimatedPlace().Mean(), person_m});
  if (people_ == nullptr) return bodies;
  for (const TrackedBody& body : people_->Bodies()) {
    if (body.is_person) bodies.push_back({body.track.position, person_m});
  }
  return bodies;
}

void World::Remember(Robot& robot, const Report& report, const Observation& observation,
                     double sent_s) {
  const PriorMap prior(map_->layers);
  const RobotContext& context = robot.context;
  std::vector<FieldOfView> views;
  const auto look = [&](FrameUse use, int index, const Pose& base, double age_s,
                        std::span<const Detection> detections) {
    const SensorModel& sensor = context.sensors[index];
    if (use == FrameUse::kNoFrame || use == FrameUse::kTooOld) return;
    views.push_back(sensor.ViewFrom(map_->frame.ToGrid(base)));
    // The paper's planners keep to the paper's map.
    if (!sensor.measures_range() || !sensor.measures_bearing() ||
        options_.planner.algorithm != Algorithm::kAspire)
      return;
    for (const Detection& detection : detections) {
      if (detection.range_m > sensor.max_range_m()) continue;
      memory_.AddSighting(prior,
                          SightingOf(detection, sensor, map_->frame.ToGrid(base) * sensor.mount(),
                                     map_->target, sent_s - age_s));
    }
  };
  look(observation.frame_use, 0, report.pose, report.frame_age_s, report.detections);
  for (size_t i = 0; i < report.measurements.size(); ++i) {
    const Measurement& measurement = report.measurements[i];
    look(observation.measurement_uses[i],
         SensorIndex(context.spec, measurement.sensor_id).value_or(0), measurement.pose,
         measurement.age_s, measurement.detections);
  }

  const Pose& pose = robot.motion.pose();
  if (options_.unknown_space == UnknownSpace::kOpen && !context.spec.observer)
    memory_.AddFootprint(prior, pose.position(), context.spec.kinematics.radius_m, sent_s);
  if (report.scan || !report.obstacles.empty() || robot.range_history.reach_m > 0) {
    const std::vector<KnownBody> bodies = MovingBodies(robot);
    ScanContext scene{.time_s = sent_s,
                      .bodies = bodies,
                      .target_radius_m = map_->target.radius_m(),
                      .is_target_tracked = filter_.mode() == Mode::kTracking,
                      .views = views};
    if (report.scan) {
      Scan scan = *report.scan;
      scan.pose = map_->frame.ToGrid(scan.pose);
      scene.time_s -= scan.age_s;
      memory_.AddScan(prior, scan, scene, robot.range_history);
    } else {
      memory_.AddPoints(prior, pose, robot.obstacles, scene, robot.range_history);
    }
  }
  memory_.Age(now_s_);
}

}  // namespace aspire
