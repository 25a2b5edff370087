#pragma once

// What the readers of YAML files share. Not part of the library's interface.

#include <yaml-cpp/yaml.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::client::internal {

// The file's one document, which is a mapping.
absl::StatusOr<YAML::Node> LoadYamlDocument(const std::filesystem::path& path);

struct YamlEntry {
  std::string key;
  int line;
  YAML::Node value;
};

// A mapping's entries, with those that `<<` merges in. A key that stands twice is an error.
absl::StatusOr<std::vector<YamlEntry>> EntriesOf(const std::filesystem::path& path,
                                                 const YAML::Node& mapping);

// "PATH:LINE: MESSAGE". Line 0 is left out.
absl::Status ErrorAt(const std::filesystem::path& path, int line, const std::string& message);

// "PATH:LINE: KEY is VALUE; RULE".
absl::Status ValueError(const std::filesystem::path& path, const YamlEntry& entry,
                        const std::string& rule);

std::optional<double> AsFiniteNumber(const YAML::Node& node);
std::optional<bool> AsBoolean(const YAML::Node& node);

}  // namespace aspire::client::internal
