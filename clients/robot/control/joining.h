// Joining a server that may be older than this program, and ignores the fields that it lacks.
#pragma once

#include <string>

#include "clients/cpp/connection/client.h"
#include "clients/cpp/connection/features.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// What the file's session and steps need. The robot's own needs are checked as it joins.
client::Features SessionFeatures(const RobotConfig& config);

// Both fail with client::IsMissingFeature if the server would misread the file.

// For a session that the server already has, and so is never sent.
absl::Status CheckSessionFeatures(const RobotConfig& config, const client::Client& client,
                                  client::Seconds timeout);

// Adds the robot, and returns it as the server was told it: with RobotConfig::centred_sensor if
// the server knows no mounts.
absl::StatusOr<v1::AddRobotRequest> JoinSession(const RobotConfig& config,
                                                const client::Client& client,
                                                const std::string& session_id, const Pose& pose,
                                                client::Seconds timeout);

// For the operator. Empty unless JoinSession had to centre the sensor.
std::string DescribeCentring(const RobotConfig& config, const v1::AddRobotRequest& joined);

}  // namespace aspire::robot
