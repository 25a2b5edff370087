// How a robot's report changes the world.
#include <algorithm>

#include "core/common/fast_trig.h"
#include "core/engine/validation/validate.h"
#include "core/engine/world.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

constexpr double kObstacleRadiusM = 0.03;  // Closes the gaps between the points of a surface.
constexpr double kOwnWallM = 0.06;         // A point this near a wall of the map is that wall.
constexpr double kHiddenBehindRadii = 2;   // Less far behind a point, it may be the target's own.

bool IsUsed(FrameUse use) { return use == FrameUse::kFused || use == FrameUse::kFusedLate; }

}  // namespace

absl::StatusOr<Observation> World::Apply(const RobotReported& event) {
  const Report& report = event.report;
  const std::shared_ptr<Robot> robot = Find(event.id);
  if (!robot) return UnknownRobot(event.id);
  const absl::Status error = FirstError(
      [&](const Fields& fields) { ValidateSensorIds(fields, report, robot->context.spec); });
  if (!error.ok()) return error;

  Observation observation{.frame_use = report.no_frame ? FrameUse::kNoFrame : FrameUse::kTooOld};
  observation.measurement_uses.assign(report.measurements.size(), FrameUse::kTooOld);
  robot->clock.Hold(report.target_controls);
  if (PlaceInTime(*robot, report)) {
    const double sent_s = report.time_s + robot->clock.offset_s() + report.frame_age_s;
    now_s_ = std::max(now_s_, sent_s);
    RecordState(*robot, report, sent_s);
    filter_.SetControls(robot->clock.TakeControls());
    FuseMeasurements(*robot, report, observation);
    if (report.scan) ApplyScan(*robot, *report.scan, sent_s - report.scan->age_s);
    Remember(*robot, report, observation, sent_s);
  } else {
    // Its pose still counts. Its time stands still, so that none of its reservations runs out.
    RecordState(*robot, report,
                robot->motion.has_reported() ? robot->motion.report_time_s() : now_s_);
  }
  if (!report.no_frame || !report.measurements.empty()) {
    robot->measurements_unused = !IsUsed(observation.frame_use) &&
                                 std::ranges::none_of(observation.measurement_uses, IsUsed);
  }
  observation.belief = Summary();
  return observation;
}

bool World::PlaceInTime(Robot& robot, const Report& report) {
  RobotClock::Timeline timeline{.belief_s = filter_.has_time() ? filter_.time_s() : -kInfinity,
                                .now_s = now_s_,
                                .late_window_s = options_.late_frame_window_s};
  std::vector<const RobotClock*> clocks;
  for (const auto& other : robots_) {
    if (other.get() == &robot || !other->motion.has_reported()) continue;
    clocks.push_back(&other->clock);
    timeline.has_live_teammates |= !other->IsSilent(now_s_);
  }
  timeline.teammates = clocks;
  const double sent_s = report.time_s + report.frame_age_s;
  const bool is_stale = report.frame_age_s > options_.late_frame_window_s;
  return robot.clock.Place({is_stale ? sent_s : report.time_s, sent_s},
                           robot.context.spec.control_period_s, timeline);
}

void World::RecordState(Robot& robot, const Report& report, double sent_s) {
  const WorldFrame& frame = map_->frame;
  robot.motion.Record({sent_s, frame.ToGrid(report.current_pose.value_or(report.pose)),
                       report.velocity, report.command_delay_s,
                       std::max(report.command_delay_s, report.max_command_delay_s.value_or(0))});
  robot.obstacles.clear();
  for (const Point point : report.obstacles) robot.obstacles.push_back(frame.ToGrid(point));
}

void World::FuseMeasurements(Robot& robot, const Report& report, Observation& observation) {
  constexpr int kFrame = -1;
  const auto age_s = [&](int i) {
    return i == kFrame ? report.frame_age_s : report.measurements[i].age_s;
  };
  std::vector<int> oldest_first;
  for (int i = kFrame; i < std::ssize(report.measurements); ++i) oldest_first.push_back(i);
  std::ranges::sort(oldest_first, {}, [&](int i) { return std::pair(-age_s(i), i); });

  for (const int i : oldest_first) {
    const double time_s = report.time_s + robot.clock.offset_s() + (report.frame_age_s - age_s(i));
    if (i != kFrame) {
      const Measurement& measurement = report.measurements[i];
      const int sensor = SensorIndex(robot.context.spec, measurement.sensor_id).value_or(0);
      observation.measurement_uses[i] =
          Fuse(robot, report, sensor, {time_s, measurement.pose, measurement.detections});
    } else if (report.no_frame) {
      PredictBelief(time_s);
    } else {
      observation.frame_use = Fuse(robot, report, 0, {time_s, report.pose, report.detections});
    }
  }
}

Occluders World::OccludersOf(const Robot& robot, const Report& report, Point apex) const {
  Occluders occluders(apex);
  const TargetModel& target = map_->target;
  const auto add = [&](Point point, double radius_m) {
    if (target.sight().Gap(point, kOwnWallM) > 0)
      occluders.Add(point, radius_m, kHiddenBehindRadii * target.radius_m());
  };
  for (const Point point : robot.obstacles) add(point, kObstacleRadiusM);
  if (!report.scan) return occluders;
  const Scan& scan = *report.scan;
  const Pose pose = map_->frame.ToGrid(scan.pose);
  const Point step = Direction(scan.angle_step_rad);
  Point ray = Direction(pose.yaw + scan.first_angle_rad);
  for (const float range_m : scan.ranges_m) {
    // Nearer returns are of the robot itself.
    if (range_m > robot.context.spec.kinematics.radius_m && range_m < scan.max_range_m)
      add(pose.position() + range_m * ray, range_m * std::abs(scan.angle_step_rad) / 2);
    ray = Rotate(ray, step);
  }
  return occluders;
}

// The measurement comes with its base in the world frame, and with all its detections.
FrameUse World::Fuse(Robot& robot, const Report& report, int sensor_index,
                     SensorMeasurement measurement) {
  const RobotSpec& spec = robot.context.spec;
  SensorState& sensor = robot.sensors[sensor_index];
  const SensorModel& model = sensor.model();
  measurement.base = map_->frame.ToGrid(measurement.base);
  const Occluders occluders = OccludersOf(robot, report, model.PoseOn(measurement.base).position());
  if (model.measures_bearing()) measurement.occluders = &occluders;

  const std::vector<uint32_t>& own_tags = options_.target.tag_ids;
  const auto tag_of = [&](const Detection& detection) {
    if (own_tags.empty() || !detection.tag_id) return Tagged::kUnknown;
    return std::ranges::count(own_tags, *detection.tag_id) > 0 ? Tagged::kTarget : Tagged::kOther;
  };
  measurement.identified = std::ranges::count(measurement.detections, Tagged::kTarget, tag_of) > 0;
  std::vector<bool> is_rival(measurement.detections.size());
  if (filter_.has_time() && filter_.time_s() - measurement.time_s <= options_.late_frame_window_s &&
      options_.planner.additions.sensor_model) {
    WatchForGhosts(model, measurement);
    if (people_ == nullptr)
      is_rival = ghosts_.rivals().Screen(filter_, map_->target.max_speed_mps(), model, measurement);
  }

  // The target's own tag rules out every other detection, and any other tag rules out its own. A
  // tracker of people still wants those.
  const bool tracks_all =
      (sensor_index == 0 ? spec.sensor : spec.extra_sensors[sensor_index - 1]).detects_bystanders;
  std::vector<Detection> candidates;
  std::vector<Tagged> tags;
  for (size_t i = 0; i < is_rival.size(); ++i) {
    if (is_rival[i]) continue;
    const Detection& detection = measurement.detections[i];
    const Tagged tag = tag_of(detection);
    if (tag != Tagged::kTarget && !tracks_all && (measurement.identified || tag == Tagged::kOther))
      continue;
    if (tag != Tagged::kTarget && ghosts_.Explains(model, measurement.base, detection)) continue;
    candidates.push_back(detection);
    tags.push_back(tag);
  }
  measurement.detections = candidates;
  measurement.tags = tags;
  return people_ != nullptr ? people_->Update(map_->target, measurement, sensor, tracks_all)
                            : filter_.Update(map_->target, measurement, sensor);
}

}  // namespace aspire
