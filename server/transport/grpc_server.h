#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "server/monitoring/metrics.h"
#include "server/transport/address.h"

namespace aspire::server {

class Service;

// Carries PlannerService, health and reflection over gRPC.
class GrpcServer {
 public:
  static absl::StatusOr<std::unique_ptr<GrpcServer>> Start(const Address& address, Service& service,
                                                           Metrics& metrics);

  // Reports not-serving, closes the service, ends the streams, and waits for every call.
  ~GrpcServer();

  const Address& address() const { return address_; }
  int open_streams() const;

 private:
  struct State;

  GrpcServer(Address address, std::unique_ptr<State> state);

  const Address address_;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
