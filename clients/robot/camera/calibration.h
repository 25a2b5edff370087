#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/camera/lens.h"

namespace aspire::robot {

// Reads a YAML calibration of ROS, OpenCV or Kalibr. A model that Lens lacks is refused by name,
// and never read as another. What had to be assumed is added to `notices`.
absl::StatusOr<Lens> LoadLens(const std::filesystem::path& path, std::vector<std::string>& notices);

}  // namespace aspire::robot
