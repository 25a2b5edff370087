// A simulated robot searches the example room through a running aspire-server.
// Usage: over_grpc 127.0.0.1:50051 /usr/share/aspire/examples/lab/room.yaml

#include <aspire/client.h>

#include <cmath>
#include <iostream>

namespace v1 = aspire::v1;

namespace {

constexpr char kSessionId[] = "example";
constexpr double kPeriodS = 0.1;
constexpr double kRangeM = 2;
constexpr double kViewRad = 1.05;
constexpr double kTargetX = 5.2;  // The planner is not told.
constexpr double kTargetY = 0.8;

v1::AddRobotRequest Scout() {
  v1::AddRobotRequest robot;
  robot.set_session_id(kSessionId);
  robot.set_robot_id("scout");
  robot.set_control_period_s(kPeriodS);
  robot.mutable_pose()->set_x_m(0.6);
  robot.mutable_pose()->set_y_m(0.6);
  robot.mutable_kinematics()->set_radius_m(0.16);
  robot.mutable_kinematics()->set_max_linear_mps(0.4);
  robot.mutable_kinematics()->set_max_angular_radps(1);
  robot.mutable_sensor()->set_max_range_m(kRangeM);
  robot.mutable_sensor()->set_field_of_view_rad(kViewRad);
  robot.mutable_sensor()->set_range_stddev_m(0.05);
  robot.mutable_sensor()->set_bearing_stddev_rad(0.02);
  return robot;
}

// Stands in for a camera. It sees through the boxes.
void Look(v1::StepRequest& step) {
  const double east = kTargetX - step.pose().x_m();
  const double north = kTargetY - step.pose().y_m();
  const double bearing = std::remainder(std::atan2(north, east) - step.pose().yaw_rad(), 2 * M_PI);
  step.clear_detections();
  if (std::hypot(east, north) > kRangeM || std::abs(bearing) > kViewRad / 2) return;
  v1::Detection& seen = *step.add_detections();
  seen.set_range_m(std::hypot(east, north));
  seen.set_bearing_rad(bearing);
}

// Stands in for a base.
void Drive(const v1::Velocity& command, v1::Pose& pose) {
  const double heading = pose.yaw_rad() + command.angular_radps() * kPeriodS / 2;
  pose.set_x_m(pose.x_m() + command.linear_mps() * kPeriodS * std::cos(heading));
  pose.set_y_m(pose.y_m() + command.linear_mps() * kPeriodS * std::sin(heading));
  pose.set_yaw_rad(pose.yaw_rad() + command.angular_radps() * kPeriodS);
}

absl::Status Search(const aspire::client::Client& client, const char* map_path) {
  const auto map = aspire::client::LoadRosMap(map_path);
  if (!map.ok()) return map.status();

  const v1::AddRobotRequest robot = Scout();
  v1::CreateSessionRequest session;
  session.set_session_id(robot.session_id());
  session.set_seed(1);
  *session.mutable_map() = map->grid;
  session.mutable_target()->set_max_speed_mps(0.1);
  session.mutable_planner()->set_max_iterations(50);
  if (const auto created = client.CreateSession(session); !created.ok()) return created.status();
  if (absl::Status added = client.AddRobot(robot); !added.ok()) return added;

  v1::StepRequest step;
  step.set_session_id(robot.session_id());
  step.set_robot_id(robot.robot_id());
  *step.mutable_pose() = robot.pose();
  for (int sequence = 1; sequence <= 3000; ++sequence) {
    step.set_sequence(sequence);
    step.set_time_s(sequence * kPeriodS);
    Look(step);
    const auto answer = client.Step(step);
    if (!answer.ok()) return answer.status();
    if (answer->mode() == v1::MODE_TRACKING) {
      const v1::Pose& found = answer->estimate().mean();
      std::cout << "Found the target near (" << found.x_m() << ", " << found.y_m() << ") after "
                << step.time_s() << " s\n";
      return absl::OkStatus();
    }
    Drive(answer->command(), *step.mutable_pose());
  }
  return absl::NotFoundError("the target was not found");
}

absl::Status Run(const char* address, const char* map_path) {
  const auto credentials = aspire::client::LoadCredentials();
  if (!credentials.ok()) return credentials.status();
  const aspire::client::Client client(address, *credentials);
  if (absl::Status up = client.WaitUntilConnected(std::chrono::seconds(5)); !up.ok()) return up;
  absl::Status status = Search(client, map_path);
  if (absl::IsAlreadyExists(status)) return status;  // The session is somebody else's.
  v1::DeleteSessionRequest deletion;
  deletion.set_session_id(kSessionId);
  status.Update(client.DeleteSession(deletion));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status =
      argc == 3 ? Run(argv[1], argv[2])
                : absl::InvalidArgumentError("usage: over_grpc HOST:PORT MAP.yaml");
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
