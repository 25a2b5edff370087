#include "server/transport/http_server.h"

#include <civetweb.h>

#include <chrono>
#include <future>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace aspire::server {
namespace {

int SendPage(mg_connection* connection, int status, const HttpPage& page) {
  std::string message = absl::StrFormat(
      "HTTP/1.1 %d %s\r\nContent-Type: %s\r\nContent-Length: %d\r\nAllow: GET, HEAD\r\n"
      "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n",
      status, mg_get_response_code_text(connection, status), page.content_type, page.body.size());
  if (std::string_view(mg_get_request_info(connection)->request_method) != "HEAD") {
    message += page.body;
  }
  mg_write(connection, message.data(), message.size());
  return status;
}

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Address& address,
                                                              Routes routes) {
  if (address.host.starts_with('[') && mg_check_feature(MG_FEATURES_IPV6) == 0) {
    return absl::UnimplementedError(
        absl::StrCat("cannot serve HTTP on ", address.ToString(),
                     ": this CivetWeb has no IPv6; give an IPv4 address"));
  }
  if (absl::Status available = address.CheckAvailable(); !available.ok()) return available;
  std::unique_ptr<HttpServer> server(new HttpServer(address, std::move(routes)));
  const std::string listen = address.ToString();
  const char* options[] = {"listening_ports",    listen.c_str(), "num_threads", "4",
                           "request_timeout_ms", "5000",         nullptr};
  const mg_callbacks callbacks{.begin_request = Answer};
  server->context_ = mg_start(&callbacks, server.get(), options);
  mg_server_port bound{};
  if (server->context_ == nullptr || mg_get_server_ports(server->context_, 1, &bound) != 1) {
    return absl::UnavailableError(absl::StrCat("cannot serve HTTP on ", listen));
  }
  server->address_.port = bound.port;
  return server;
}

HttpServer::HttpServer(Address address, Routes routes)
    : address_(std::move(address)), routes_(std::move(routes)) {
  mg_init_library(0);
}

HttpServer::~HttpServer() {
  if (context_ != nullptr) {
    // Left alone, CivetWeb's listener takes 2 s to notice that it should stop.
    const std::future<void> stopped = std::async(std::launch::async, mg_stop, context_);
    while (stopped.wait_for(std::chrono::milliseconds(3)) != std::future_status::ready) {
      address_.Knock();
    }
  }
  mg_exit_library();
}

int HttpServer::Answer(mg_connection* connection) {
  const mg_request_info& request = *mg_get_request_info(connection);
  const Routes& routes = static_cast<const HttpServer*>(request.user_data)->routes_;
  const auto route = routes.find(request.local_uri == nullptr ? "" : request.local_uri);
  if (route == routes.end()) {
    std::string body = "No such page. This server has:\n";
    for (const auto& [path, handler] : routes) absl::StrAppend(&body, path, "\n");
    return SendPage(connection, 404, {"text/plain", body});
  }
  const std::string_view method = request.request_method;
  if (method != "GET" && method != "HEAD") {
    return SendPage(connection, 405, {"text/plain", "Use GET.\n"});
  }
  return SendPage(connection, 200, route->second());
}

}  // namespace aspire::server
