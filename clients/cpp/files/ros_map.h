#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::client {

struct RosMapOptions {
  // Map savers write unexplored space as grey 205, which some files' thresholds read as free. This
  // keeps it unknown whatever the thresholds.
  bool grey_is_unknown = false;
};

struct RosMap {
  v1::OccupancyGrid grid;
  std::filesystem::path image_path;  // The one that was read.
  std::vector<std::string> notices;  // What was mended or looks wrong. Show these to the user.
};

// Reads a map_server or Nav2 map: a YAML file and the PGM, PNG, BMP or JPEG image that it names.
// docs/configuration.md gives the rules.
absl::StatusOr<RosMap> LoadRosMap(const std::filesystem::path& yaml_path,
                                  const RosMapOptions& options = {});

// Reads a file of the same format as a layer: a Nav2 keep-out mask, or a map of low obstacles.
// Cells are 100 or 0. As in Nav2, only fully occupied ones count; lesser costs give a notice.
absl::StatusOr<RosMap> LoadRosMask(const std::filesystem::path& yaml_path);

}  // namespace aspire::client
