// The inputs that come from a robot: its description and its reports.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/validation/validate.h"

namespace aspire {
namespace {

// An observer has no commands, so it need not state a period.
constexpr double kObserverPeriodS = 1;

void ValidateAcceleration(const Fields& fields, const char* name, double value, double top_speed) {
  if (value == kInfinity) return;
  if (top_speed > fields.Number(name, value, limits::kAcceleration) * limits::kBrakingTimeS) {
    fields.Refuse(name, Is(value),
                  absl::StrFormat("stop the robot from its top speed, %g, within %g s", top_speed,
                                  limits::kBrakingTimeS));
  }
}

void ValidateKinematics(const Fields& fields, Kinematics& kinematics) {
  fields.Validate("radius_m", kinematics.radius_m, limits::kRobotRadiusM);
  fields.Validate("max_linear_mps", kinematics.max_linear_mps, limits::kRobotSpeed);
  fields.Validate("max_angular_radps", kinematics.max_angular_radps, limits::kRobotSpeed);
  fields.Validate("min_turn_radius_m", kinematics.min_turn_radius_m, limits::kSizeM);
  fields.Validate("max_reverse_mps", kinematics.max_reverse_mps, limits::kSpeed);
  fields.Validate("max_lateral_mps", kinematics.max_lateral_mps, limits::kSpeed);
  if (kinematics.max_lateral_mps > 0 && kinematics.min_turn_radius_m > 0) {
    fields.Refuse("max_lateral_mps", Is(kinematics.max_lateral_mps),
                  "be 0 for a base with a min_turn_radius_m");
  }
  ValidateAcceleration(fields, "max_linear_accel_mps2", kinematics.max_linear_accel_mps2,
                       std::max({kinematics.max_linear_mps, kinematics.max_reverse_mps,
                                 kinematics.max_lateral_mps}));
  ValidateAcceleration(fields, "max_angular_accel_radps2", kinematics.max_angular_accel_radps2,
                       kinematics.max_angular_radps);
}

void ValidateNoise(const Fields& fields, Sensor& sensor) {
  fields.Number("kind", static_cast<int>(sensor.kind),
                {0, static_cast<int>(SensorKind::kRangeOnly)});
  if (sensor.kind == SensorKind::kBearingOnly) {
    sensor.range_stddev_m = 0;
  } else {
    fields.Validate("range_stddev_m", sensor.range_stddev_m, limits::kRangeStddevM);
  }
  if (sensor.kind == SensorKind::kRangeOnly) {
    sensor.bearing_stddev_rad = 0;
  } else {
    fields.Validate("bearing_stddev_rad", sensor.bearing_stddev_rad, limits::kBearingStddevRad);
  }
}

void ValidateMount(const Fields& fields, Pose& mount) {
  fields.Validate("x_m", mount.x, limits::kMountOffsetM);
  fields.Validate("y_m", mount.y, limits::kMountOffsetM);
  mount.yaw = fields.Angle("yaw_rad", mount.yaw);
}

void ValidateSensor(const Fields& fields, Sensor& sensor) {
  fields.Validate("min_range_m", sensor.min_range_m, limits::kDistanceM);
  fields.Validate("max_range_m", sensor.max_range_m, limits::kSensorRangeM);
  fields.Validate("field_of_view_rad", sensor.field_of_view_rad, limits::kFieldOfViewRad);
  sensor.field_of_view_rad = std::min(sensor.field_of_view_rad, 2 * kPi);
  ValidateNoise(fields, sensor);
  if (sensor.max_range_m < sensor.min_range_m + limits::kSensorDepthM) {
    fields.Refuse("max_range_m", Is(sensor.max_range_m),
                  absl::StrFormat("exceed min_range_m, %g, by at least %g", sensor.min_range_m,
                                  limits::kSensorDepthM));
  }
  fields.Validate("detection_probability", sensor.detection_probability,
                  limits::kDetectionProbability);
  fields.Validate("false_alarm_probability", sensor.false_alarm_probability,
                  limits::kFalseAlarmProbability);
  if (!sensor.sensor_id.empty()) fields.Id("sensor_id", sensor.sensor_id);
  ValidateMount(fields.In("mount"), sensor.mount);
  fields.Validate("period_s", sensor.period_s, limits::kSensorPeriodS);
}

void ValidateExtraSensors(const Fields& fields, RobotSpec& spec) {
  ValidateEach(fields, "extra_sensors", spec.extra_sensors, limits::kExtraSensors, ValidateSensor);
  for (int i = 0; i < std::min<int>(std::ssize(spec.extra_sensors), limits::kExtraSensors); ++i) {
    const Fields extra = fields.In("extra_sensors", i);
    const std::string& id = extra.Id("sensor_id", spec.extra_sensors[i].sensor_id);
    if (SensorIndex(spec, id) != i + 1)
      extra.Refuse("sensor_id", "is " + Quoted(id),
                   "differ from those of the robot's other sensors");
  }
}

void ValidateVelocity(const Fields& fields, Velocity& velocity) {
  fields.Validate("linear_mps", velocity.linear_mps, limits::kVelocity);
  fields.Validate("angular_radps", velocity.angular_radps, limits::kVelocity);
  fields.Validate("lateral_mps", velocity.lateral_mps, limits::kVelocity);
}

void ValidateDetection(const Fields& fields, Detection& detection) {
  fields.Validate("range_m", detection.range_m, limits::kDetectionRangeM);
  detection.bearing_rad = fields.Angle("bearing_rad", detection.bearing_rad);
  fields.Validate("match_probability", detection.match_probability, limits::kMatchProbability);
}

void ValidateMeasurement(const Fields& fields, Measurement& measurement) {
  if (!measurement.sensor_id.empty()) fields.Id("sensor_id", measurement.sensor_id);
  fields.Validate("age_s", measurement.age_s, limits::kFrameAgeS);
  Validate(fields.In("pose"), measurement.pose);
  ValidateEach(fields, "detections", measurement.detections, limits::kDetections,
               ValidateDetection);
}

void ValidateMeasurements(const Fields& fields, std::vector<Measurement>& measurements) {
  ValidateEach(fields, "measurements", measurements, limits::kMeasurements, ValidateMeasurement);
  size_t detections = 0;
  for (const Measurement& measurement : measurements) detections += measurement.detections.size();
  if (detections > limits::kDetections) {
    fields.Refuse("measurements", absl::StrCat("has ", detections, " detections in all"),
                  absl::StrCat("have at most ", limits::kDetections));
  }
}

// Any float is a range, since drivers have many ways to say nothing.
void ValidateScan(const Fields& fields, Scan& scan) {
  Validate(fields.In("pose"), scan.pose);
  scan.first_angle_rad = fields.Angle("first_angle_rad", scan.first_angle_rad);
  fields.Validate("angle_step_rad", scan.angle_step_rad,
                  {-limits::kWidestScanRad, limits::kWidestScanRad});
  fields.Validate("age_s", scan.age_s, limits::kFrameAgeS);
  fields.Validate("max_range_m", scan.max_range_m, limits::kSensorRangeM);
  const int rays = static_cast<int>(scan.ranges_m.size());
  fields.Count("ranges_m", rays, 1, limits::kScanRays);
  const double step_rad = std::abs(scan.angle_step_rad);
  if (!(step_rad >= limits::kFinestScanStepRad &&
        step_rad * std::max(rays - 1, 1) <= limits::kWidestScanRad)) {
    fields.Refuse(
        "angle_step_rad", Is(scan.angle_step_rad),
        absl::StrFormat("be at least %g in size, and spread the %d rays over at most one turn",
                        limits::kFinestScanStepRad, rays));
  }
}

void ValidateControl(const Fields& fields, TargetControl& control) {
  fields.Validate("start_time_s", control.start_time_s, limits::kTimeS);
  ValidateVelocity(fields.In("velocity"), control.velocity);
}

void ValidateControls(const Fields& fields, std::vector<TargetControl>& controls,
                      TargetMotion motion) {
  if (!controls.empty() && motion != TargetMotion::kKnownControl) {
    fields.Refuse("target_controls", absl::StrCat("has ", controls.size(), " entries"),
                  "be empty unless the session's target.motion is TARGET_MOTION_KNOWN_CONTROL");
  }
  ValidateEach(fields, "target_controls", controls, limits::kTargetControls, ValidateControl);
  for (int i = 1; i < std::ssize(controls); ++i) {
    if (controls[i].start_time_s > controls[i - 1].start_time_s) continue;
    fields.In("target_controls", i)
        .Refuse("start_time_s", Is(controls[i].start_time_s), "be later than the one before");
  }
}

}  // namespace

void Validate(const Fields& fields, RobotSpec& spec) {
  if (spec.observer) {
    spec.kinematics = {.radius_m = spec.kinematics.radius_m};
    fields.In("kinematics").Validate("radius_m", spec.kinematics.radius_m, limits::kSizeM);
    if (spec.control_period_s == 0) spec.control_period_s = kObserverPeriodS;
  } else {
    ValidateKinematics(fields.In("kinematics"), spec.kinematics);
  }
  ValidateSensor(fields.In("sensor"), spec.sensor);
  ValidateExtraSensors(fields, spec);
  fields.Validate("control_period_s", spec.control_period_s, limits::kControlPeriodS);
  fields.Validate("command_grace_s", spec.command_grace_s, limits::kDelayS);
}

void Validate(const Fields& fields, Report& report, TargetMotion motion) {
  fields.Validate("time_s", report.time_s, limits::kTimeS);
  fields.Validate("frame_age_s", report.frame_age_s, limits::kFrameAgeS);
  Validate(fields.In("pose"), report.pose);
  if (report.no_frame && !report.detections.empty()) {
    fields.Refuse("detections", absl::StrCat("has ", report.detections.size(), " entries"),
                  "be empty when no_frame is set");
  }
  ValidateEach(fields, "detections", report.detections, limits::kDetections, ValidateDetection);
  ValidateControls(fields, report.target_controls, motion);
  if (report.current_pose) Validate(fields.In("current_pose"), *report.current_pose);
  if (report.velocity) ValidateVelocity(fields.In("velocity"), *report.velocity);
  fields.Validate("command_delay_s", report.command_delay_s, limits::kDelayS);
  fields.Validate("max_command_delay_s", report.max_command_delay_s,
                  {report.command_delay_s, limits::kDelayS.most});
  ValidateEach(fields, "obstacles", report.obstacles, limits::kObstacles, Validate);
  ValidateMeasurements(fields, report.measurements);
  if (report.scan) ValidateScan(fields.In("scan"), *report.scan);
}

std::optional<int> SensorIndex(const RobotSpec& spec, const std::string& sensor_id) {
  if (sensor_id.empty() || sensor_id == spec.sensor.sensor_id) return 0;
  const auto extra = std::ranges::find(spec.extra_sensors, sensor_id, &Sensor::sensor_id);
  if (extra == spec.extra_sensors.end()) return std::nullopt;
  return 1 + static_cast<int>(extra - spec.extra_sensors.begin());
}

void ValidateSensorIds(const Fields& fields, const Report& report, const RobotSpec& spec) {
  for (int i = 0; i < std::ssize(report.measurements); ++i) {
    const std::string& id = report.measurements[i].sensor_id;
    if (SensorIndex(spec, id)) continue;
    fields.In("measurements", i)
        .Refuse("sensor_id", "is " + Quoted(id), "name one of the robot's sensors");
  }
}

}  // namespace aspire
