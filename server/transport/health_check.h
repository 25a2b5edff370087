#pragma once

#include "absl/status/status.h"
#include "server/transport/address.h"

namespace aspire::server {

// Asks a server's HTTP port for /readyz, in plain text and then by TLS. It sends no secret, so it
// does not verify the certificate. The caller must ignore SIGPIPE.
absl::Status CheckHealth(const Address& http);

}  // namespace aspire::server
