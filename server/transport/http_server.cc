#include "server/transport/http_server.h"

#include <microhttpd.h>
#include <netdb.h>

#include <exception>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

using TextMap = std::map<std::string, std::string>;

constexpr int kIdleConnectionS = 20;

constexpr std::pair<const char*, const char*> kDefaultHeaders[] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"}};

TextMap ValuesOf(MHD_Connection* connection, MHD_ValueKind kind) {
  const auto add = [](void* values, MHD_ValueKind of, const char* key, size_t key_size,
                      const char* value, size_t value_size) {
    std::string name(key, key_size);
    if (of == MHD_HEADER_KIND) absl::AsciiStrToLower(&name);
    static_cast<TextMap*>(values)->emplace(name,
                                           value == nullptr ? "" : std::string(value, value_size));
    return MHD_YES;
  };
  TextMap values;
  MHD_get_connection_values_n(connection, kind, add, &values);
  return values;
}

std::string PeerOf(MHD_Connection* connection) {
  const auto* info = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
  const socklen_t size =
      info->client_addr->sa_family == AF_INET6 ? sizeof(sockaddr_in6) : sizeof(sockaddr_in);
  char host[NI_MAXHOST] = "";
  getnameinfo(info->client_addr, size, host, sizeof host, nullptr, 0, NI_NUMERICHOST);
  return host;
}

MHD_Result SendResponse(MHD_Connection* connection, HttpResponse response) {
  MHD_Response* const message = MHD_create_response_from_buffer(
      response.body.size(), response.body.data(), MHD_RESPMEM_MUST_COPY);
  if (message == nullptr) return MHD_NO;
  response.headers.emplace("Content-Type", response.content_type);
  response.headers.insert(std::begin(kDefaultHeaders), std::end(kDefaultHeaders));
  for (const auto& [name, value] : response.headers) {
    MHD_add_response_header(message, name.c_str(), value.c_str());
  }
  const MHD_Result queued = MHD_queue_response(connection, response.status, message);
  MHD_destroy_response(message);
  return queued;
}

// Called once with the headers, once for each piece of the body, and once more at its end.
MHD_Result ReceiveRequest(void* router, MHD_Connection* connection, const char* path,
                          const char* method, const char* /*version*/, const char* piece,
                          size_t* piece_size, void** state) try {
  auto* request = static_cast<HttpRequest*>(*state);
  if (request == nullptr) {
    *state = request = new HttpRequest{method, path, ValuesOf(connection, MHD_GET_ARGUMENT_KIND),
                                       ValuesOf(connection, MHD_HEADER_KIND)};
    const auto length = request->headers.find("content-length");
    uint64_t bytes = 0;
    if (length == request->headers.end() ||
        (absl::SimpleAtoi(length->second, &bytes) && bytes <= limits::kHttpBodyBytes)) {
      return MHD_YES;
    }
    return SendResponse(connection, {.status = 413,
                                     .body = absl::StrCat("a body may have at most ",
                                                          limits::kHttpBodyBytes, " bytes\n")});
  }
  if (*piece_size > 0) {
    request->body.append(piece, std::exchange(*piece_size, 0));
    return request->body.size() <= limits::kHttpBodyBytes ? MHD_YES : MHD_NO;
  }
  return SendResponse(connection, static_cast<HttpRouter*>(router)->Answer(std::move(*request),
                                                                           PeerOf(connection)));
} catch (const std::exception&) {
  return MHD_NO;  // Closes the connection. No exception may pass through the library's C.
}

void ForgetRequest(void* /*unused*/, MHD_Connection* /*connection*/, void** state,
                   MHD_RequestTerminationCode /*why*/) {
  delete static_cast<HttpRequest*>(std::exchange(*state, nullptr));
}

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Address& address,
                                                              const std::string& pem,
                                                              HttpRoutes routes, Gate& gate) {
  std::unique_ptr<HttpServer> server(new HttpServer(address, pem, std::move(routes), gate));
  const absl::StatusOr<int> listener = server->address_.Listen();
  if (!listener.ok()) return listener.status();

  unsigned flags =
      MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD | MHD_USE_POLL | MHD_USE_ITC;
  std::vector<MHD_OptionItem> options = {
      {MHD_OPTION_LISTEN_SOCKET, *listener},
      {MHD_OPTION_CONNECTION_LIMIT, limits::kHttpConnections},
      {MHD_OPTION_PER_IP_CONNECTION_LIMIT, limits::kHttpConnectionsPerAddress},
      {MHD_OPTION_CONNECTION_TIMEOUT, kIdleConnectionS},
      {MHD_OPTION_NOTIFY_COMPLETED, reinterpret_cast<intptr_t>(ForgetRequest)}};
  if (!pem.empty()) {
    static char protocols[] = "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2";
    flags |= MHD_USE_TLS;
    options.push_back({MHD_OPTION_HTTPS_MEM_KEY, 0, server->pem_.data()});
    options.push_back({MHD_OPTION_HTTPS_MEM_CERT, 0, server->pem_.data()});
    options.push_back({MHD_OPTION_HTTPS_PRIORITIES, 0, protocols});
  }
  options.push_back({MHD_OPTION_END});
  server->daemon_ = MHD_start_daemon(flags, 0, nullptr, nullptr, ReceiveRequest, &server->router_,
                                     MHD_OPTION_ARRAY, options.data(), MHD_OPTION_END);
  if (server->daemon_ == nullptr) {
    return absl::UnavailableError(absl::StrCat("cannot serve HTTP on ", address.ToString()));
  }
  return server;
}

HttpServer::HttpServer(Address address, std::string pem, HttpRoutes routes, Gate& gate)
    : address_(std::move(address)),
      pem_(std::move(pem)),
      router_(std::move(routes), gate, address_.IsLoopback()) {}

HttpServer::~HttpServer() {
  if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
}

}  // namespace aspire::server
