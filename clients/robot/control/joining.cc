#include "clients/robot/control/joining.h"

#include "absl/strings/str_format.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/geometry.h"

namespace aspire::robot {

client::Features SessionFeatures(const RobotConfig& config) {
  client::Features needed = client::FeaturesNeeded(config.file.session());
  if (config.file.laser().send_scan()) needed.insert(v1::FEATURE_SCANS);
  if (config.file.has_live_map()) needed.insert(v1::FEATURE_LIVE_MAP);
  return needed;
}

absl::Status CheckSessionFeatures(const RobotConfig& config, const client::Client& client,
                                  client::Seconds timeout) {
  const client::Features needed = SessionFeatures(config);
  if (needed.empty()) return absl::OkStatus();
  const absl::StatusOr<v1::GetServerInfoResponse> server = client.GetServerInfo(timeout);
  return server.ok() ? client::CheckFeatures(needed, *server) : server.status();
}

absl::StatusOr<v1::AddRobotRequest> JoinSession(const RobotConfig& config,
                                                const client::Client& client,
                                                const std::string& session_id, const Pose& pose,
                                                client::Seconds timeout) {
  v1::AddRobotRequest robot = config.file.robot();
  robot.set_session_id(session_id);
  *robot.mutable_pose() = client::ToProto(pose);
  absl::Status status = client.AddRobot(robot, timeout);
  if (client::IsMissingFeature(status) && config.centred_sensor) {
    *robot.mutable_sensor() = *config.centred_sensor;
    status = client.AddRobot(robot, timeout);
  }
  if (!status.ok()) return status;
  return robot;
}

std::string DescribeCentring(const RobotConfig& config, const v1::AddRobotRequest& joined) {
  if (joined.sensor().has_mount() || !config.file.robot().sensor().has_mount()) return "";
  return absl::StrFormat(
      "this server knows no mounts, so it is told of a view of %.0f degrees from the robot's "
      "centre",
      joined.sensor().field_of_view_rad() * 180 / kPi);
}

}  // namespace aspire::robot
