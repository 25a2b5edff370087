#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/monitoring/instruments.h"
#include "server/monitoring/log.h"
#include "server/security/roster.h"

namespace aspire::server {

// Decides who gets in, for both ports. Thread-safe, and no call blocks.
class Gate {
 public:
  // One call's place among the open calls of its token.
  using Pass = std::shared_ptr<Identity>;

  // With no roster, everyone is an operator, and has no quota.
  Gate(std::unique_ptr<Roster> roster, int requests_per_second, Instruments& instruments);

  bool is_open() const { return roster_ == nullptr; }

  // Before a request is read. `authorization` is that header: "Bearer TOKEN", or "Basic" with the
  // token as the password. `peer` is for the log.
  absl::StatusOr<Pass> Enter(const std::string& authorization, Access access,
                             const std::string& peer);

  // For each request of a call that has entered, before it is parsed.
  absl::Status Charge(Identity& identity, Quota quota);

  // For each gRPC request, once it is parsed.
  absl::Status Authorize(Identity& identity, const google::protobuf::Message& request);

 private:
  const std::unique_ptr<Roster> roster_;
  const int requests_per_second_;
  const Pass anonymous_;
  const Counter bad_tokens_;
  const Counter bad_roles_;
  const Counter over_quota_;
  ThrottledLog strangers_;
};

// What a call gets once its token has been revoked.
absl::Status TokenRevoked();

}  // namespace aspire::server
