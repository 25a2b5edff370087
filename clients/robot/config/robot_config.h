#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/robot.pb.h"
#include "clients/cpp/connection/credentials.h"
#include "clients/robot/base/governor.h"
#include "clients/robot/camera/camera.h"

namespace aspire::robot {

// From the command line. Empty: as in the file.
struct Overrides {
  std::string server;
  std::string serial;
  std::string camera;
  std::string credentials;
};

// A robot file that has passed its checks, and what follows from it.
struct RobotConfig {
  // With every default filled in, its paths resolved, and the map's grid in `session`.
  v1::RobotFile file;
  client::Credentials credentials;
  Limits limits;
  Tags tags;
  double tag_height_m = 0;
  Transform base_from_optical;
  Transform base_from_laser;
  std::optional<CameraOptions> camera;
  std::vector<std::string> notices;  // Show these to the user.
};

// Errors give the file, line, key, value and rule. What only the server can judge, such as the
// prior, is left to it.
absl::StatusOr<RobotConfig> LoadRobotConfig(const std::filesystem::path& path,
                                            const Overrides& overrides = {});

}  // namespace aspire::robot
