#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/api/server_limits.h"
#include "server/recording/recording_options.h"
#include "server/sessions/keeping.h"
#include "server/transport/address.h"

namespace aspire::server {

struct ServerOptions {
  Address grpc;
  Address http;
  int workers = 1;          // Threads that run steps.
  int queue_limit = 256;    // Requests of each kind that may wait for a thread.
  std::string credentials;  // The folder with server.pem and access.json. Empty: open to all.
  int rate_limit = limits::kRequestsPerSecond;
  std::optional<int64_t> memory_limit_bytes;  // Unset: most of what the process may use.
  KeepingOptions keeping;
  RecordingOptions recording;
  std::string replay;  // A recording to show, in place of serving robots.
};

// All of aspire-server but its flags and signals. It serves until it is destroyed.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  ~Server();

  // With the ports that were bound.
  const Address& grpc_address() const;
  const Address& http_address() const;

 private:
  struct Parts;

  explicit Server(std::unique_ptr<Parts> parts);

  const std::unique_ptr<Parts> parts_;
};

}  // namespace aspire::server
