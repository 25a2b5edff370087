#pragma once

#include <google/protobuf/message.h>

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace aspire::client {

// Where a message came from, so that later checks can point at the line.
struct YamlSource {
  std::filesystem::path path;
  std::map<std::string, int> lines;  // By key, such as "robots[0].sensor.max_range_m".

  // InvalidArgument, "PATH:LINE: KEY PROBLEM". A key that the file lacks gets its parent's line.
  absl::Status Error(const std::string& key, const std::string& problem) const;

  // A path that the file gives, which starts from the file's folder.
  std::filesystem::path Resolve(const std::string& relative) const {
    return path.parent_path() / relative;
  }
};

struct YamlOptions {
  // A message with a `version` field is one of our formats: the file must give this value.
  int version = 1;
  // For other programs' formats, such as a camera calibration.
  bool ignore_unknown_keys = false;
};

// The fewest items of the message's list form, if it has one. A released list stays valid when its
// message gains fields.
std::optional<int> ShortestList(const google::protobuf::Descriptor& type);

// Replaces `message` with a YAML file's content, or leaves it alone on an error, which gives the
// file, line, key, value and rule.
//
// Keys are field names. Enum values are short names (names.h). A message of nothing but doubles
// may be a list, as in `pose: [1, 2, 0]`; fields that it gained after its release may be left off
// the end. Numbers must be finite. Anchors and `<<` work. Encodings are those of DecodeText
// (files.h).
absl::StatusOr<YamlSource> ReadYamlMessage(const std::filesystem::path& path,
                                           google::protobuf::Message& message,
                                           const YamlOptions& options = {});

}  // namespace aspire::client
