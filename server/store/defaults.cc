#include "server/store/defaults.h"

#include "core/engine/validation/validate.h"
#include "server/api/enums.h"

namespace aspire::server {
namespace {

Defaults DefaultsOfTheCore() {
  const MissionOptions mission;
  const Hint hint;
  // Validation is what gives an observer its period.
  RobotSpec observer{.observer = true};
  const Sensor sensor = observer.sensor;
  FirstError([&](const Fields& fields) { Validate(fields, observer); }).IgnoreError();
  return {.target_speed_mps = mission.target.max_speed_mps,
          .target_radius_m = mission.target.radius_m,
          .algorithm = ToWire(mission.planner.algorithm, kAlgorithms),
          .particles = mission.planner.particles,
          .safety_margin_m = mission.planner.safety_margin_m,
          .late_frame_window_s = mission.late_frame_window_s,
          .detection_probability = sensor.detection_probability,
          .false_alarm_probability = sensor.false_alarm_probability,
          .command_grace_s = observer.command_grace_s,
          .observer_period_s = observer.control_period_s,
          .hint_stddev_m = hint.stddev_m,
          .hint_confidence = hint.confidence,
          .obstacle_memory_s = mission.obstacle_memory_s,
          .personal_space_m = mission.follow.personal_space_m};
}

void ResolveSensor(const Defaults& defaults, v1::Sensor& sensor) {
  if (!sensor.has_detection_probability()) {
    sensor.set_detection_probability(defaults.detection_probability);
  }
  if (!sensor.has_false_alarm_probability()) {
    sensor.set_false_alarm_probability(defaults.false_alarm_probability);
  }
}

}  // namespace

const Defaults& TodaysDefaults() {
  static const Defaults defaults = DefaultsOfTheCore();
  return defaults;
}

void Resolve(const Defaults& defaults, v1::CreateSessionRequest& request) {
  v1::Target& target = *request.mutable_target();
  if (!target.has_max_speed_mps()) target.set_max_speed_mps(defaults.target_speed_mps);
  if (!target.has_radius_m()) target.set_radius_m(defaults.target_radius_m);
  v1::PlannerOptions& planner = *request.mutable_planner();
  if (planner.algorithm() == v1::ALGORITHM_UNSPECIFIED) planner.set_algorithm(defaults.algorithm);
  if (!planner.has_particles()) planner.set_particles(defaults.particles);
  if (!planner.has_safety_margin_m()) planner.set_safety_margin_m(defaults.safety_margin_m);
  if (!request.has_late_frame_window_s()) {
    request.set_late_frame_window_s(defaults.late_frame_window_s);
  }
  if (!request.has_obstacle_memory_s()) request.set_obstacle_memory_s(defaults.obstacle_memory_s);
  Resolve(defaults, *request.mutable_follow());
}

void Resolve(const Defaults& defaults, v1::AddRobotRequest& request) {
  ResolveSensor(defaults, *request.mutable_sensor());
  for (v1::Sensor& sensor : *request.mutable_extra_sensors()) ResolveSensor(defaults, sensor);
  if (!request.has_command_grace_s()) request.set_command_grace_s(defaults.command_grace_s);
  if (request.observer() && request.control_period_s() == 0) {
    request.set_control_period_s(defaults.observer_period_s);
  }
}

void Resolve(const Defaults& defaults, v1::GiveHintRequest& request) {
  if (!request.has_stddev_m()) request.set_stddev_m(defaults.hint_stddev_m);
  if (!request.has_confidence()) request.set_confidence(defaults.hint_confidence);
}

void Resolve(const Defaults& defaults, v1::FollowOptions& follow) {
  if (!follow.has_personal_space_m()) follow.set_personal_space_m(defaults.personal_space_m);
}

}  // namespace aspire::server
