#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "clients/cpp/files/yaml_message.h"

namespace aspire::robot {

// Checks a file's values, and keeps the first failure.
class Rules {
 public:
  Rules(const client::YamlSource& source, std::vector<std::string>& notices)
      : source_(source), notices_(notices) {}

  void Require(bool holds, const std::string& key, const std::string& problem) {
    if (!holds) status_.Update(source_.Error(key, problem));
  }

  void Within(const std::string& key, double value, double low, double high) {
    Require(value >= low && value <= high, key,
            absl::StrCat("is ", value, "; it must be from ", low, " to ", high));
  }

  // Protobuf cannot tell 0 or "" from a key that is left out, and only the latter takes a default.
  bool Lacks(const std::string& key) const { return !source_.lines.contains(key); }

  void DefaultTo(const std::string& key, std::string& value, const char* fallback) {
    if (!value.empty()) return;
    Require(Lacks(key), key, absl::StrCat("is empty; leave it out for ", fallback));
    value = fallback;
  }

  void Add(const absl::Status& status) { status_.Update(status); }

  // For what passes, but the user should read.
  std::vector<std::string>& notices() { return notices_; }
  const client::YamlSource& source() const { return source_; }
  const absl::Status& status() const { return status_; }

 private:
  const client::YamlSource& source_;
  std::vector<std::string>& notices_;
  absl::Status status_;
};

}  // namespace aspire::robot
