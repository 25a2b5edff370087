// The inputs that come from a robot: its description and its reports.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/input/admit.h"

namespace aspire {
namespace {

// An observer has no commands, so it need not state a period.
constexpr double kObserverPeriodS = 1;

void AdmitAcceleration(const Fields& fields, const char* name, double value, double top_speed) {
  if (value == kInfinity) return;
  if (top_speed > fields.Number(name, value, limits::kAcceleration) * limits::kBrakingTimeS) {
    fields.Refuse(name, Is(value),
                  absl::StrFormat("stop the robot from its top speed, %g, within %g s", top_speed,
                                  limits::kBrakingTimeS));
  }
}

void AdmitKinematics(const Fields& fields, Kinematics& kinematics) {
  fields.Admit("radius_m", kinematics.radius_m, limits::kRobotRadiusM);
  fields.Admit("max_linear_mps", kinematics.max_linear_mps, limits::kRobotSpeed);
  fields.Admit("max_angular_radps", kinematics.max_angular_radps, limits::kRobotSpeed);
  fields.Admit("min_turn_radius_m", kinematics.min_turn_radius_m, limits::kSizeM);
  fields.Admit("max_reverse_mps", kinematics.max_reverse_mps, limits::kSpeed);
  AdmitAcceleration(fields, "max_linear_accel_mps2", kinematics.max_linear_accel_mps2,
                    std::max(kinematics.max_linear_mps, kinematics.max_reverse_mps));
  AdmitAcceleration(fields, "max_angular_accel_radps2", kinematics.max_angular_accel_radps2,
                    kinematics.max_angular_radps);
}

void AdmitSensor(const Fields& fields, Sensor& sensor) {
  fields.Admit("min_range_m", sensor.min_range_m, limits::kDistanceM);
  fields.Admit("max_range_m", sensor.max_range_m, limits::kSensorRangeM);
  fields.Admit("field_of_view_rad", sensor.field_of_view_rad, limits::kFieldOfViewRad);
  sensor.field_of_view_rad = std::min(sensor.field_of_view_rad, 2 * kPi);
  fields.Admit("range_stddev_m", sensor.range_stddev_m, limits::kRangeStddevM);
  fields.Admit("bearing_stddev_rad", sensor.bearing_stddev_rad, limits::kBearingStddevRad);
  if (sensor.max_range_m < sensor.min_range_m + limits::kSensorDepthM) {
    fields.Refuse("max_range_m", Is(sensor.max_range_m),
                  absl::StrFormat("exceed min_range_m, %g, by at least %g", sensor.min_range_m,
                                  limits::kSensorDepthM));
  }
  fields.Admit("detection_probability", sensor.detection_probability,
               limits::kDetectionProbability);
  fields.Admit("false_alarm_probability", sensor.false_alarm_probability,
               limits::kFalseAlarmProbability);
}

void AdmitVelocity(const Fields& fields, Velocity& velocity) {
  fields.Admit("linear_mps", velocity.linear_mps, limits::kVelocity);
  fields.Admit("angular_radps", velocity.angular_radps, limits::kVelocity);
}

void AdmitDetection(const Fields& fields, Detection& detection) {
  fields.Admit("range_m", detection.range_m, limits::kDetectionRangeM);
  detection.bearing_rad = fields.Angle("bearing_rad", detection.bearing_rad);
}

void AdmitControl(const Fields& fields, TargetControl& control) {
  fields.Admit("start_time_s", control.start_time_s, limits::kTimeS);
  AdmitVelocity(fields.In("velocity"), control.velocity);
}

void AdmitControls(const Fields& fields, std::vector<TargetControl>& controls,
                   TargetMotion motion) {
  if (!controls.empty() && motion != TargetMotion::kKnownControl) {
    fields.Refuse("target_controls", absl::StrCat("has ", controls.size(), " entries"),
                  "be empty unless the session's target.motion is TARGET_MOTION_KNOWN_CONTROL");
  }
  AdmitEach(fields, "target_controls", controls, limits::kTargetControls, AdmitControl);
  for (int i = 1; i < std::ssize(controls); ++i) {
    if (controls[i].start_time_s > controls[i - 1].start_time_s) continue;
    fields.In("target_controls", i)
        .Refuse("start_time_s", Is(controls[i].start_time_s), "be later than the one before");
  }
}

}  // namespace

void Admit(const Fields& fields, RobotSpec& spec) {
  if (spec.observer) {
    spec.kinematics = {.radius_m = spec.kinematics.radius_m};
    fields.In("kinematics").Admit("radius_m", spec.kinematics.radius_m, limits::kSizeM);
    if (spec.control_period_s == 0) spec.control_period_s = kObserverPeriodS;
  } else {
    AdmitKinematics(fields.In("kinematics"), spec.kinematics);
  }
  AdmitSensor(fields.In("sensor"), spec.sensor);
  fields.Admit("control_period_s", spec.control_period_s, limits::kControlPeriodS);
  fields.Admit("command_grace_s", spec.command_grace_s, limits::kDelayS);
}

void Admit(const Fields& fields, Report& report, TargetMotion motion) {
  fields.Admit("time_s", report.time_s, limits::kTimeS);
  fields.Admit("frame_age_s", report.frame_age_s, limits::kFrameAgeS);
  Admit(fields.In("pose"), report.pose);
  if (report.no_frame && !report.detections.empty()) {
    fields.Refuse("detections", absl::StrCat("has ", report.detections.size(), " entries"),
                  "be empty when no_frame is set");
  }
  AdmitEach(fields, "detections", report.detections, limits::kDetections, AdmitDetection);
  AdmitControls(fields, report.target_controls, motion);
  if (report.current_pose) Admit(fields.In("current_pose"), *report.current_pose);
  if (report.velocity) AdmitVelocity(fields.In("velocity"), *report.velocity);
  fields.Admit("command_delay_s", report.command_delay_s, limits::kDelayS);
  fields.Admit("max_command_delay_s", report.max_command_delay_s,
               {report.command_delay_s, limits::kDelayS.most});
  AdmitEach(fields, "obstacles", report.obstacles, limits::kObstacles, Admit);
}

}  // namespace aspire
