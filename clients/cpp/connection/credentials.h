#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace aspire::client {

// Who a client is, and whom it trusts. With no token the connection is plain; with one it is TLS.
struct Credentials {
  std::string token;          // A secret.
  std::string authority_pem;  // Empty: the system's authorities.
};

// Reads a folder that `aspire credentials` made: `token`, and `authority.pem` if it is there.
// An empty `folder` means the one in ASPIRE_CREDENTIALS, or no credentials if that is unset.
absl::StatusOr<Credentials> LoadCredentials(const std::string& folder = "");

}  // namespace aspire::client
