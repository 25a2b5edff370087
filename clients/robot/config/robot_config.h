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
#include "clients/robot/config/ros_facts.h"

namespace aspire::robot {

// From the command line. Empty: as in the file.
struct Overrides {
  std::string server;
  std::string serial;
  std::vector<std::string> cameras;  // For the file's cameras, in order.
  std::string credentials;
  std::string ros_namespace;
  RosFacts ros;  // The answers to an earlier load's questions.
};

// One source of detections.
struct Detector {
  std::string key;  // In the file, such as "extra_detections[0]".
  // With `sensor` as the server is told it, mount and field of view included.
  v1::RobotFile::DetectionSource source;
  Tags tags;
  double tag_height_m = 0;
  Transform base_from_optical;
  bool is_mounted_by_tf = false;
  Lens lens;  // Of a camera, of boxes, or of a camera_info. Its width is 0 if there is none.
  std::optional<CameraOptions> camera;
};

// A robot file that has passed its checks, and what follows from it.
struct RobotConfig {
  // With every default filled in, its paths resolved, and the map's grid in `session`.
  v1::RobotFile file;
  client::Credentials credentials;
  Limits limits;
  std::vector<Detector> detectors;  // `detections`, and then `extra_detections`.
  // What a server that knows no mounts can be told in place of robot.sensor: the part of its view
  // that lies evenly about the robot's x axis. Unset if there is none.
  std::optional<v1::Sensor> centred_sensor;
  Transform base_from_laser;
  bool is_laser_mounted_by_tf = false;
  std::string ros_address;  // For OpenRosLink.
  // Unless this is empty, the sensors are incomplete: load the file again with the answers.
  std::vector<RosQuestion> questions;
  std::vector<std::string> notices;  // Show these to the user.
};

// Whether the file says enough of the map to create its session. Otherwise it only joins.
bool CreatesSession(const v1::RobotFile& file);

// Errors give the file, line, key, value and rule. What only the server can judge, such as the
// prior, is left to it.
absl::StatusOr<RobotConfig> LoadRobotConfig(const std::filesystem::path& path,
                                            const Overrides& overrides = {});

}  // namespace aspire::robot
