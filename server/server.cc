#include "server/server.h"

#include <utility>

#include "server/monitoring/metrics.h"
#include "server/service.h"
#include "server/transport/grpc_server.h"
#include "server/transport/http_server.h"

namespace aspire::server {

// Each part uses only those above it.
struct Server::Parts {
  explicit Parts(const ServerOptions& options)
      : service(options.workers, options.queue_limit, metrics) {}

  HttpPage MetricsPage() {
    Census census = service.TakeCensus();
    census.streams = grpc->open_streams();
    return {"text/plain; version=0.0.4; charset=utf-8", metrics.Render(census)};
  }

  Metrics metrics;
  Service service;
  std::unique_ptr<GrpcServer> grpc;
  std::unique_ptr<HttpServer> http;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  auto parts = std::make_unique<Parts>(options);
  auto grpc = GrpcServer::Start(options.grpc, parts->service, parts->metrics);
  if (!grpc.ok()) return grpc.status();
  parts->grpc = *std::move(grpc);
  auto http = HttpServer::Start(
      options.http, {{"/metrics", [parts = parts.get()] { return parts->MetricsPage(); }}});
  if (!http.ok()) return http.status();
  parts->http = *std::move(http);
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() = default;

const Address& Server::grpc_address() const { return parts_->grpc->address(); }

const Address& Server::http_address() const { return parts_->http->address(); }

}  // namespace aspire::server
