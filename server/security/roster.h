#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "server/security/identity.h"

namespace aspire::server {

// The tokens in access.json. It follows the file as that changes, and keeps the last good list
// while the file is damaged. Thread-safe.
class Roster {
 public:
  static absl::StatusOr<std::unique_ptr<Roster>> Load(const std::filesystem::path& path);

  // Null if nobody has this token. The result is marked revoked once its grant changes or goes.
  std::shared_ptr<Identity> Find(const std::string& token) const;

 private:
  explicit Roster(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status Refresh();
  void Follow();

  const std::filesystem::path path_;
  std::string loaded_text_;
  absl::Status last_refresh_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Identity>> by_digest_;
  std::jthread follower_;
};

}  // namespace aspire::server
