#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace aspire::server {

// Where sessions are kept: what --store names.
struct StoreLocation {
  enum class Kind { kMemory, kSqlite, kPostgres };

  // Empty text is the default: SQLite, in the user's state folder. Errors never repeat the text,
  // which may hold a password.
  static absl::StatusOr<StoreLocation> Parse(const std::string& text);

  Kind kind = Kind::kMemory;
  std::string target;            // The file's absolute path, or the URL. Never log it.
  std::string shown = "memory";  // Has no secret.
};

}  // namespace aspire::server
