#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "server/transport/address.h"

namespace aspire::server {

struct ServerOptions {
  Address grpc;
  Address http;
  int workers = 1;        // Threads that run steps.
  int queue_limit = 256;  // Requests of each kind that may wait for a thread.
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
