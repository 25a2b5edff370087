#pragma once

// For calling the server's other services through their generated stubs.

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "clients/cpp/connection/credentials.h"

namespace grpc {
class Channel;
class ClientContext;
class Status;
}  // namespace grpc

namespace aspire::client {

// A connection of its own, tuned for a poor link. Every call on it carries the token.
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const Credentials& credentials);

// Names the session for load balancers, and makes the call wait for the connection.
void PrepareContext(const std::string& session_id, grpc::ClientContext& context);

absl::Status FromGrpc(const grpc::Status& status);

}  // namespace aspire::client
