#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/memory_budget.h"
#include "server/security/gate.h"
#include "server/transport/address.h"
#include "server/transport/rpc_table.h"

namespace aspire::server {

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

// Carries a table of methods, health and reflection over gRPC.
class GrpcServer {
 public:
  // They must outlive the server.
  struct Helpers {
    Gate& gate;
    MemoryBudget& memory;
    Metrics& metrics;
  };

  // `pem` holds a key and its certificates. If it is empty there is no TLS.
  static absl::StatusOr<std::unique_ptr<GrpcServer>> Start(const Address& address,
                                                           const std::string& pem,
                                                           const RpcTable& table, Helpers helpers);

  // Ends the streams, and waits for every call. Make the handlers finish first.
  ~GrpcServer();

  // Health says NOT_SERVING from now on. Calls are still served.
  void ReportStopping();

  const Address& address() const { return address_; }
  int open_streams() const;

 private:
  struct State;

  GrpcServer(Address address, std::unique_ptr<State> state);

  const Address address_;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
