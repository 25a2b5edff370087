// How a robot's report changes the world.
#include <algorithm>

#include "core/engine/validation/validate.h"
#include "core/engine/world.h"

namespace aspire {
namespace {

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
      SensorState& sensor =
          robot.sensors[SensorIndex(robot.context.spec, measurement.sensor_id).value_or(0)];
      observation.measurement_uses[i] =
          Fuse(sensor, time_s, measurement.pose, measurement.detections);
    } else if (report.no_frame) {
      filter_.PredictTo(map_->target, time_s);
    } else {
      observation.frame_use = Fuse(robot.sensors.front(), time_s, report.pose, report.detections);
    }
  }
}

FrameUse World::Fuse(SensorState& sensor, double time_s, const Pose& base,
                     std::span<const Detection> detections) {
  SensorMeasurement measurement{time_s, map_->frame.ToGrid(base), detections};
  const std::vector<uint32_t>& tags = options_.target.tag_ids;
  std::vector<Detection> candidates;
  if (!tags.empty()) {
    // The target's own tag rules out every other detection, and any other tag rules out its own.
    const auto is_target = [&](const Detection& detection) {
      return detection.tag_id && std::ranges::find(tags, *detection.tag_id) != tags.end();
    };
    measurement.identified = std::ranges::any_of(detections, is_target);
    for (const Detection& detection : detections) {
      if (measurement.identified ? is_target(detection) : !detection.tag_id)
        candidates.push_back(detection);
    }
    measurement.detections = candidates;
  }
  return filter_.Update(map_->target, measurement, sensor);
}

}  // namespace aspire
