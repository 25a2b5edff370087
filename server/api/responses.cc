#include "server/api/responses.h"

#include "server/api/enums.h"

namespace aspire::server {
namespace {

template <typename Message>
void WriteCovariance(const Covariance& covariance, Message& message) {
  message.set_covariance_xx_m2(covariance.xx);
  message.set_covariance_xy_m2(covariance.xy);
  message.set_covariance_yy_m2(covariance.yy);
}

}  // namespace

void Write(Point point, v1::Point& message) {
  message.set_x_m(point.x);
  message.set_y_m(point.y);
}

void Write(const Pose& pose, v1::Pose& message) {
  message.set_x_m(pose.x);
  message.set_y_m(pose.y);
  message.set_yaw_rad(pose.yaw);
}

void Write(Velocity velocity, v1::Velocity& message) {
  message.set_linear_mps(velocity.linear_mps);
  message.set_angular_radps(velocity.angular_radps);
  message.set_lateral_mps(velocity.lateral_mps);
}

void Write(const Sensor& sensor, v1::Sensor& message) {
  message.set_min_range_m(sensor.min_range_m);
  message.set_max_range_m(sensor.max_range_m);
  message.set_field_of_view_rad(sensor.field_of_view_rad);
  message.set_range_stddev_m(sensor.range_stddev_m);
  message.set_bearing_stddev_rad(sensor.bearing_stddev_rad);
  message.set_detection_probability(sensor.detection_probability);
  message.set_false_alarm_probability(sensor.false_alarm_probability);
  message.set_sensor_id(sensor.sensor_id);
  message.set_kind(ToWire(sensor.kind, kSensorKinds));
  Write(sensor.mount, *message.mutable_mount());
  if (sensor.period_s) message.set_period_s(*sensor.period_s);
  message.set_detects_bystanders(sensor.detects_bystanders);
}

void Write(const Measurement& measurement, v1::Measurement& message) {
  message.set_sensor_id(measurement.sensor_id);
  message.set_age_s(measurement.age_s);
  Write(measurement.pose, *message.mutable_pose());
  for (const Detection& detection : measurement.detections) {
    v1::Detection& entry = *message.add_detections();
    entry.set_range_m(detection.range_m);
    entry.set_bearing_rad(detection.bearing_rad);
    if (detection.tag_id) entry.set_tag_id(*detection.tag_id);
    if (detection.match_probability != Detection().match_probability) {
      entry.set_match_probability(detection.match_probability);
    }
    if (detection.detector_track_id) entry.set_detector_track_id(*detection.detector_track_id);
  }
}

void Write(const FollowOptions& follow, v1::FollowOptions& message) {
  message.set_place(ToWire(follow.place, kFollowPlaces));
  if (follow.distance_m) message.set_distance_m(*follow.distance_m);
  message.set_after_loss(ToWire(follow.after_loss, kAfterLosses));
  for (const Point vertex : follow.search_area) {
    Write(vertex, *message.mutable_search_area()->add_vertices());
  }
  if (follow.search_time_s) message.set_search_time_s(*follow.search_time_s);
  message.set_personal_space_m(follow.personal_space_m);
}

void Write(const TargetEstimate& estimate, v1::TargetEstimate& message) {
  Write(estimate.mean, *message.mutable_mean());
  WriteCovariance(estimate.covariance, message);
  for (const BeliefMode& mode : estimate.modes) {
    v1::BeliefMode& entry = *message.add_modes();
    entry.set_probability(mode.probability);
    Write(mode.mean, *entry.mutable_mean());
    WriteCovariance(mode.covariance, entry);
  }
}

void Write(const People& people, v1::People& message) {
  message.set_identity_probability(people.identity_probability);
  message.set_target_track_id(people.target_track_id);
  for (const Track& track : people.bystanders) {
    v1::Track& entry = *message.add_bystanders();
    entry.set_track_id(track.id);
    Write(track.position, *entry.mutable_position());
    entry.set_velocity_x_mps(track.velocity_mps.x);
    entry.set_velocity_y_mps(track.velocity_mps.y);
    entry.set_stddev_m(track.stddev_m);
    entry.set_target_probability(track.target_probability);
    entry.set_unseen_s(track.unseen_s);
  }
}

void Write(const Observation& observation, v1::StepResponse& response) {
  if (observation.belief.people) Write(*observation.belief.people, *response.mutable_people());
  Write(observation.belief.estimate, *response.mutable_estimate());
  response.set_mode(ToWire(observation.belief.mode, kModes));
  response.set_frame_use(ToWire(observation.frame_use, kFrameUses));
  for (const FrameUse use : observation.measurement_uses) {
    response.add_measurement_uses(ToWire(use, kFrameUses));
  }
}

void Write(const Decision& decision, v1::StepResponse& response) {
  Write(decision.command, *response.mutable_command());
  response.set_valid_for_s(decision.valid_for_s);
  response.set_stop_reason(ToWire(decision.stop_reason, kStopReasons));
  response.set_stop_detail(decision.stop_detail);
  for (const PathPoint& point : decision.path) {
    v1::PathPoint& entry = *response.add_path();
    entry.set_after_s(point.after_s);
    Write(point.pose, *entry.mutable_pose());
  }
  v1::PlanningStats& stats = *response.mutable_stats();
  stats.set_iterations(decision.stats.iterations);
  stats.set_tree_nodes(decision.stats.tree_nodes);
  stats.set_value(decision.stats.value);
  stats.set_end(ToWire(decision.stats.end, kPlanningEnds));
  stats.set_rollouts(decision.stats.rollouts);
  for (const CostTerm& term : decision.stats.costs) {
    v1::CostTerm& entry = *stats.add_costs();
    entry.set_name(term.name);
    entry.set_cost(term.cost);
  }
}

void Write(const MissionStatus& status, v1::GetSessionResponse& response) {
  Write(status.belief.estimate, *response.mutable_estimate());
  response.set_mode(ToWire(status.belief.mode, kModes));
  if (status.belief.people) Write(*status.belief.people, *response.mutable_people());
  response.set_paused(status.paused);
  Write(status.follow, *response.mutable_follow());
  for (const RobotStatus& robot : status.robots) {
    v1::RobotState& entry = *response.add_robots();
    entry.set_robot_id(robot.id);
    Write(robot.pose, *entry.mutable_pose());
    entry.set_paused(robot.paused);
    entry.set_observer(robot.observer);
    entry.set_silent(robot.silent);
  }
}

v1::GetServerInfoResponse DescribeServer() {
  v1::GetServerInfoResponse info;
  info.set_version(ASPIRE_SERVER_VERSION);
  for (int number = v1::FEATURE_UNSPECIFIED + 1; number <= v1::Feature_MAX; ++number) {
    if (v1::Feature_IsValid(number)) info.add_features(static_cast<v1::Feature>(number));
  }
  return info;
}

}  // namespace aspire::server
