#include "clients/sim/requests.h"

#include "clients/cpp/geometry.h"
#include "clients/sim/world/layers.h"

namespace aspire::sim {

v1::CreateSessionRequest SessionRequest(const Stage& stage, const std::string& session_id,
                                        uint64_t seed) {
  const v1::Scenario& scenario = stage.scenario;
  v1::CreateSessionRequest request;
  request.set_session_id(session_id);
  const World& world = *stage.world;
  if (scenario.has_mapless()) {
    request.set_unknown_space(v1::UNKNOWN_SPACE_OPEN);
  } else {
    *request.mutable_map() = world.grid();
  }
  if (!world.low_obstacles().empty()) {
    *request.mutable_low_obstacles() = LayerOf(world.low_obstacles(), world.grid());
  }
  if (world.keep_out_mask().width() > 0) *request.mutable_keep_out_mask() = world.keep_out_mask();
  if (scenario.has_obstacle_memory_s()) request.set_obstacle_memory_s(scenario.obstacle_memory_s());
  *request.mutable_target() = scenario.target();
  *request.mutable_planner() = scenario.planner();
  *request.mutable_keep_out_zones() = scenario.keep_out_zones();
  if (scenario.has_follow()) *request.mutable_follow() = scenario.follow();
  if (scenario.has_late_frame_window_s()) {
    request.set_late_frame_window_s(scenario.late_frame_window_s());
  }
  request.set_seed(seed);
  return request;
}

v1::AddRobotRequest RobotRequest(const v1::SimulatedRobot& robot, const std::string& session_id) {
  v1::AddRobotRequest request;
  request.set_session_id(session_id);
  request.set_robot_id(robot.robot_id());
  *request.mutable_pose() = robot.pose();
  if (robot.has_kinematics()) *request.mutable_kinematics() = robot.kinematics();
  *request.mutable_sensor() = robot.sensor();
  *request.mutable_extra_sensors() = robot.extra_sensors();
  request.set_control_period_s(robot.control_period_s());
  request.set_observer(robot.observer());
  if (robot.has_command_grace_s()) request.set_command_grace_s(robot.command_grace_s());
  return request;
}

void AddKnownControls(const Walk& walk, v1::StepRequest& request) {
  constexpr int kKnownControlTicks = 30;
  const int first = walk.TickAt(request.time_s());
  for (int tick = first; tick < first + kKnownControlTicks; ++tick) {
    v1::TargetControl& control = *request.add_target_controls();
    control.set_start_time_s(tick * walk.tick_s);
    *control.mutable_velocity() = client::ToProto(walk.controls[tick]);
  }
}

}  // namespace aspire::sim
