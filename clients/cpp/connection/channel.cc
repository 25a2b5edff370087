#include "clients/cpp/connection/channel.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace aspire::client {

absl::Status FromGrpc(const grpc::Status& status) {
  // How older and newer gRPC report a call that a proxy ended because the server behind it died.
  if (status.error_code() == grpc::UNKNOWN &&
      (status.error_message() == "No status received" ||
       status.error_message().starts_with("Stream removed"))) {
    return absl::UnavailableError("the connection to the server was lost");
  }
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// gRPC aborts on metadata that is not printable ASCII, so other bytes are percent-encoded.
void PrepareContext(const std::string& session_id, grpc::ClientContext& context) {
  constexpr size_t kLongestRoutingKey = 256;
  std::string key;
  for (const unsigned char byte : session_id.substr(0, kLongestRoutingKey)) {
    key += absl::ascii_isgraph(byte) ? std::string(1, byte) : absl::StrFormat("%%%02X", byte);
  }
  if (!key.empty()) context.AddMetadata("aspire-session", key);
  context.set_wait_for_ready(true);
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const Credentials& credentials) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Wi-Fi can vanish without closing the socket.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 5000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 5000);
  arguments.SetInt("grpc.http2.ping_timeout_ms", 5000);  // What newer gRPC goes by.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC's own backoff grows to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  // A session's map may come back whole.
  arguments.SetMaxReceiveMessageSize(-1);
  const auto security =
      credentials.token.empty()
          ? grpc::InsecureChannelCredentials()
          : grpc::CompositeChannelCredentials(
                grpc::SslCredentials({.pem_root_certs = credentials.authority_pem}),
                grpc::AccessTokenCredentials(credentials.token));
  return grpc::CreateCustomChannel(address, security, arguments);
}

}  // namespace aspire::client
