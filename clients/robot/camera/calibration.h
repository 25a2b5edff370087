#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/camera/lens.h"
#include "clients/robot/ros/messages.h"

namespace aspire::robot {

// Reads a YAML calibration of ROS, OpenCV or Kalibr. A model that Lens lacks is refused by name,
// and never read as another. What had to be assumed is added to `notices`.
absl::StatusOr<Lens> LoadLens(const std::filesystem::path& path, std::vector<std::string>& notices);

// The lens of the raw image, or of the rectified one. An error's text completes "The topic ...".
absl::StatusOr<Lens> LensOf(const RosCameraInfo& info, bool rectified);

}  // namespace aspire::robot
