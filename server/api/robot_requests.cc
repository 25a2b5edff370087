// The requests that a robot sends: AddRobot and Step.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/api/readers.h"
#include "server/api/requests.h"

namespace aspire::server {
namespace {

// An observer has no commands, so it need not state a period.
constexpr double kObserverPeriodS = 1;

double ReadAcceleration(const Fields& fields, const char* name, double value, double top_speed) {
  const double acceleration = fields.Number(name, value, limits::kAcceleration);
  if (top_speed > acceleration * limits::kBrakingTimeS) {
    fields.Refuse(name, Is(value),
                  absl::StrFormat("stop the robot from its top speed, %g, within %g s", top_speed,
                                  limits::kBrakingTimeS));
  }
  return acceleration;
}

Kinematics ReadKinematics(const Fields& fields, const v1::Kinematics& given) {
  Kinematics kinematics{
      fields.Number("radius_m", given.radius_m(), limits::kRobotRadiusM),
      fields.Number("max_linear_mps", given.max_linear_mps(), limits::kRobotSpeed),
      fields.Number("max_angular_radps", given.max_angular_radps(), limits::kRobotSpeed),
      fields.Number("min_turn_radius_m", given.min_turn_radius_m(), limits::kSizeM),
      fields.Number("max_reverse_mps", given.max_reverse_mps(), limits::kSpeed)};
  if (given.has_max_linear_accel_mps2()) {
    kinematics.max_linear_accel_mps2 =
        ReadAcceleration(fields, "max_linear_accel_mps2", given.max_linear_accel_mps2(),
                         std::max(kinematics.max_linear_mps, kinematics.max_reverse_mps));
  }
  if (given.has_max_angular_accel_radps2()) {
    kinematics.max_angular_accel_radps2 =
        ReadAcceleration(fields, "max_angular_accel_radps2", given.max_angular_accel_radps2(),
                         kinematics.max_angular_radps);
  }
  return kinematics;
}

Sensor ReadSensor(const Fields& fields, const v1::Sensor& given) {
  Sensor sensor{
      fields.Number("min_range_m", given.min_range_m(), limits::kDistanceM),
      fields.Number("max_range_m", given.max_range_m(), limits::kSensorRangeM),
      fields.Number("field_of_view_rad", given.field_of_view_rad(), limits::kFieldOfViewRad),
      fields.Number("range_stddev_m", given.range_stddev_m(), limits::kRangeStddevM),
      fields.Number("bearing_stddev_rad", given.bearing_stddev_rad(), limits::kBearingStddevRad)};
  sensor.field_of_view_rad = std::min(sensor.field_of_view_rad, 2 * kPi);
  if (sensor.max_range_m < sensor.min_range_m + limits::kSensorDepthM) {
    fields.Refuse("max_range_m", Is(sensor.max_range_m),
                  absl::StrFormat("exceed min_range_m, %g, by at least %g", sensor.min_range_m,
                                  limits::kSensorDepthM));
  }
  if (given.has_detection_probability()) {
    sensor.detection_probability = fields.Number(
        "detection_probability", given.detection_probability(), limits::kDetectionProbability);
  }
  if (given.has_false_alarm_probability()) {
    sensor.false_alarm_probability = fields.Number(
        "false_alarm_probability", given.false_alarm_probability(), limits::kFalseAlarmProbability);
  }
  return sensor;
}

Velocity ReadVelocity(const Fields& fields, const v1::Velocity& velocity) {
  return {fields.Number("linear_mps", velocity.linear_mps(), limits::kVelocity),
          fields.Number("angular_radps", velocity.angular_radps(), limits::kVelocity)};
}

Detection ReadDetection(const Fields& fields, const v1::Detection& detection) {
  return {fields.Number("range_m", detection.range_m(), limits::kDetectionRangeM),
          fields.Angle("bearing_rad", detection.bearing_rad())};
}

TargetControl ReadControl(const Fields& fields, const v1::TargetControl& control) {
  return {fields.Number("start_time_s", control.start_time_s(), limits::kTimeS),
          ReadVelocity(fields.In("velocity"), control.velocity())};
}

std::vector<TargetControl> ReadControls(const Fields& fields, const List<v1::TargetControl>& list,
                                        TargetMotion motion) {
  if (!list.empty() && motion != TargetMotion::kKnownControl) {
    fields.Refuse("target_controls", absl::StrCat("has ", list.size(), " entries"),
                  "be empty unless the session's target.motion is TARGET_MOTION_KNOWN_CONTROL");
  }
  auto controls = ReadList(fields, "target_controls", list, limits::kTargetControls, ReadControl);
  for (int i = 1; i < std::ssize(controls); ++i) {
    if (controls[i].start_time_s > controls[i - 1].start_time_s) continue;
    fields.In("target_controls", i)
        .Refuse("start_time_s", Is(controls[i].start_time_s), "be later than the one before");
  }
  return controls;
}

}  // namespace

absl::StatusOr<RobotSetup> ReadRobotSetup(const v1::AddRobotRequest& request) {
  return Checked([&](const Fields& fields) {
    RobotSetup setup{.id = fields.Id("robot_id", request.robot_id()), .rejoin = request.rejoin()};
    fields.Require("pose", request.has_pose());
    setup.pose = ReadPose(fields.In("pose"), request.pose());
    RobotSpec& spec = setup.spec;
    spec.observer = request.observer();
    if (spec.observer) {
      spec.kinematics.radius_m =
          fields.In("kinematics")
              .Number("radius_m", request.kinematics().radius_m(), limits::kSizeM);
    } else {
      fields.Require("kinematics", request.has_kinematics());
      spec.kinematics = ReadKinematics(fields.In("kinematics"), request.kinematics());
    }
    fields.Require("sensor", request.has_sensor());
    spec.sensor = ReadSensor(fields.In("sensor"), request.sensor());
    spec.control_period_s = spec.observer && request.control_period_s() == 0
                                ? kObserverPeriodS
                                : fields.Number("control_period_s", request.control_period_s(),
                                                limits::kControlPeriodS);
    if (request.has_command_grace_s()) {
      spec.command_grace_s =
          fields.Number("command_grace_s", request.command_grace_s(), limits::kDelayS);
    }
    return setup;
  });
}

absl::StatusOr<Report> ReadReport(const v1::StepRequest& request, TargetMotion motion) {
  return Checked([&](const Fields& fields) {
    if (request.sequence() == 0) fields.Refuse("sequence", Is(0), "be at least 1");
    Report report;
    report.time_s = fields.Number("time_s", request.time_s(), limits::kTimeS);
    report.frame_age_s = fields.Number("frame_age_s", request.frame_age_s(), limits::kFrameAgeS);
    fields.Require("pose", request.has_pose());
    report.pose = ReadPose(fields.In("pose"), request.pose());
    report.has_frame = !request.no_frame();
    if (request.no_frame() && !request.detections().empty()) {
      fields.Refuse("detections", absl::StrCat("has ", request.detections_size(), " entries"),
                    "be empty when no_frame is set");
    }
    report.detections =
        ReadList(fields, "detections", request.detections(), limits::kDetections, ReadDetection);
    report.target_controls = ReadControls(fields, request.target_controls(), motion);
    if (request.has_current_pose()) {
      report.current_pose = ReadPose(fields.In("current_pose"), request.current_pose());
    }
    if (request.has_velocity()) {
      report.velocity = ReadVelocity(fields.In("velocity"), request.velocity());
    }
    report.command_delay_s =
        fields.Number("command_delay_s", request.command_delay_s(), limits::kDelayS);
    if (request.has_max_command_delay_s()) {
      report.max_command_delay_s =
          fields.Number("max_command_delay_s", request.max_command_delay_s(),
                        {report.command_delay_s, limits::kDelayS.most});
    }
    report.obstacles =
        ReadList(fields, "obstacles", request.obstacles(), limits::kObstacles, ReadPoint);
    return report;
  });
}

}  // namespace aspire::server
