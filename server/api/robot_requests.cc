// The requests that a robot sends: AddRobot and Step.
#include "server/api/readers.h"
#include "server/api/requests.h"

namespace aspire::server {
namespace {

Kinematics ReadKinematics(const Fields& fields, const v1::Kinematics& given) {
  Kinematics kinematics{given.radius_m(), given.max_linear_mps(), given.max_angular_radps(),
                        given.min_turn_radius_m(), given.max_reverse_mps()};
  // On the wire, only a missing acceleration stands for an unlimited one.
  if (given.has_max_linear_accel_mps2()) {
    kinematics.max_linear_accel_mps2 = fields.Number(
        "max_linear_accel_mps2", given.max_linear_accel_mps2(), limits::kAcceleration);
  }
  if (given.has_max_angular_accel_radps2()) {
    kinematics.max_angular_accel_radps2 = fields.Number(
        "max_angular_accel_radps2", given.max_angular_accel_radps2(), limits::kAcceleration);
  }
  kinematics.max_lateral_mps = given.max_lateral_mps();
  return kinematics;
}

Sensor ReadSensor(const Fields& fields, const v1::Sensor& given) {
  Sensor sensor{given.min_range_m(), given.max_range_m(), given.field_of_view_rad(),
                given.range_stddev_m(), given.bearing_stddev_rad()};
  if (given.has_detection_probability())
    sensor.detection_probability = given.detection_probability();
  if (given.has_false_alarm_probability())
    sensor.false_alarm_probability = given.false_alarm_probability();
  sensor.sensor_id = given.sensor_id();
  sensor.kind = ReadEnum(fields, "kind", given.kind(), kSensorKinds).value_or(sensor.kind);
  sensor.mount = ReadPose(given.mount());
  if (given.has_period_s()) sensor.period_s = given.period_s();
  sensor.detects_bystanders = given.detects_bystanders();
  return sensor;
}

Detection ReadDetection(const v1::Detection& given) {
  Detection detection{given.range_m(), given.bearing_rad()};
  if (given.has_tag_id()) detection.tag_id = given.tag_id();
  if (given.has_match_probability()) detection.match_probability = given.match_probability();
  if (given.has_detector_track_id()) detection.detector_track_id = given.detector_track_id();
  return detection;
}

Measurement ReadMeasurement(const v1::Measurement& given, const v1::Pose& step_pose) {
  return {given.sensor_id(), given.age_s(), ReadPose(given.has_pose() ? given.pose() : step_pose),
          ReadEach(given.detections(), ReadDetection)};
}

Scan ReadScan(const Fields& fields, const v1::Scan& given) {
  fields.Require("pose", given.has_pose());
  return {ReadPose(given.pose()),
          given.first_angle_rad(),
          given.angle_step_rad(),
          given.max_range_m(),
          {given.ranges_m().begin(), given.ranges_m().end()},
          given.age_s()};
}

}  // namespace

absl::StatusOr<RobotSetup> ReadRobotSetup(const v1::AddRobotRequest& request) {
  return Checked([&](const Fields& fields) {
    RobotSetup setup{.id = fields.Id("robot_id", request.robot_id()),
                     .pose = ReadPose(request.pose()),
                     .rejoin = request.rejoin()};
    fields.Require("pose", request.has_pose());
    Validate(fields.In("pose"), setup.pose);
    RobotSpec& spec = setup.spec;
    spec.observer = request.observer();
    if (spec.observer) {
      spec.kinematics.radius_m = request.kinematics().radius_m();
    } else {
      fields.Require("kinematics", request.has_kinematics());
      spec.kinematics = ReadKinematics(fields.In("kinematics"), request.kinematics());
    }
    fields.Require("sensor", request.has_sensor());
    spec.sensor = ReadSensor(fields.In("sensor"), request.sensor());
    for (int i = 0; i < request.extra_sensors_size(); ++i) {
      spec.extra_sensors.push_back(
          ReadSensor(fields.In("extra_sensors", i), request.extra_sensors(i)));
    }
    spec.control_period_s = request.control_period_s();
    if (request.has_command_grace_s()) spec.command_grace_s = request.command_grace_s();
    Validate(fields, spec);
    return setup;
  });
}

absl::StatusOr<Report> ReadReport(const v1::StepRequest& request, TargetMotion motion) {
  return Checked([&](const Fields& fields) {
    if (request.sequence() == 0) fields.Refuse("sequence", Is(0), "be at least 1");
    fields.Require("pose", request.has_pose());
    Report report{.time_s = request.time_s(),
                  .frame_age_s = request.frame_age_s(),
                  .pose = ReadPose(request.pose()),
                  .no_frame = request.no_frame(),
                  .detections = ReadEach(request.detections(), ReadDetection),
                  .target_controls = ReadEach(request.target_controls(), ReadControl),
                  .command_delay_s = request.command_delay_s(),
                  .obstacles = ReadEach(request.obstacles(), ReadPoint)};
    if (request.has_current_pose()) report.current_pose = ReadPose(request.current_pose());
    if (request.has_velocity()) report.velocity = ReadVelocity(request.velocity());
    if (request.has_max_command_delay_s())
      report.max_command_delay_s = request.max_command_delay_s();
    for (const v1::Measurement& measurement : request.measurements()) {
      report.measurements.push_back(ReadMeasurement(measurement, request.pose()));
    }
    if (request.has_scan()) report.scan = ReadScan(fields.In("scan"), request.scan());
    Validate(fields, report, motion);
    return report;
  });
}

}  // namespace aspire::server
