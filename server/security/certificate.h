#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"

namespace aspire::server {

// The bytes of a file in the credentials folder. Errors are InvalidArgument, and name the path.
absl::StatusOr<std::string> ReadSecretFile(const std::filesystem::path& path);

// server.pem: a private key, its certificate, and any intermediate certificates.
struct Certificate {
  std::string pem;
  double expiry_unix_s = 0;

  // Refuses a certificate that is not its key's, or that has expired.
  static absl::StatusOr<Certificate> Load(const std::filesystem::path& path);
};

}  // namespace aspire::server
