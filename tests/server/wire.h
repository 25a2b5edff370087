// Plain gRPC and HTTP clients. They neither retry nor check, so tests see just what the server
// does.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace aspire::server {

// Long enough for a loaded machine, and shorter than the longest that the server will plan.
inline constexpr double kPatienceS = 40;

std::shared_ptr<grpc::Channel> Connect(const std::string& address);

// One call of any kind, in serialised messages. Destroying it cancels the call.
class RawCall {
 public:
  RawCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& path,
          double timeout_s = kPatienceS);
  ~RawCall();

  void Write(const std::string& message);
  void EndWrites();
  std::optional<std::string> Read();
  absl::Status Finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

struct HttpOptions {
  std::string host = "localhost";
  std::string headers;  // Each ends in CRLF.
  std::string body;
  std::string authority_path;  // If set, TLS with a certificate for 127.0.0.1 from this authority.
};

// The whole response, headers included. `request_line` is such as "GET /metrics".
std::string Http(int loopback_port, const std::string& request_line,
                 const HttpOptions& options = {});

}  // namespace aspire::server
