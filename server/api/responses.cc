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

void Write(const Pose& pose, v1::Pose& message) {
  message.set_x_m(pose.x);
  message.set_y_m(pose.y);
  message.set_yaw_rad(pose.yaw);
}

void Write(const TargetEstimate& estimate, v1::TargetEstimate& message) {
  Write(estimate.mean, *message.mutable_mean());
  WriteCovariance(estimate.covariance, message);
  for (const BeliefMode& mode : estimate.modes) {
    v1::BeliefMode& entry = *message.add_modes();
    entry.set_probability(mode.probability);
    entry.mutable_mean()->set_x_m(mode.mean.x);
    entry.mutable_mean()->set_y_m(mode.mean.y);
    WriteCovariance(mode.covariance, entry);
  }
}

void Write(const Observation& observation, v1::StepResponse& response) {
  Write(observation.belief.estimate, *response.mutable_estimate());
  response.set_mode(ToWire(observation.belief.mode, kModes));
  response.set_frame_use(ToWire(observation.frame_use, kFrameUses));
}

void Write(const Decision& decision, v1::StepResponse& response) {
  response.mutable_command()->set_linear_mps(decision.command.linear_mps);
  response.mutable_command()->set_angular_radps(decision.command.angular_radps);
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
}

void Write(const MissionStatus& status, v1::GetSessionResponse& response) {
  Write(status.belief.estimate, *response.mutable_estimate());
  response.set_mode(ToWire(status.belief.mode, kModes));
  response.set_paused(status.paused);
  for (const RobotStatus& robot : status.robots) {
    v1::RobotState& entry = *response.add_robots();
    entry.set_robot_id(robot.id);
    Write(robot.pose, *entry.mutable_pose());
    entry.set_paused(robot.paused);
    entry.set_observer(robot.observer);
    entry.set_silent(robot.silent);
  }
}

}  // namespace aspire::server
