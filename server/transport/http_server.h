#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/address.h"
#include "server/transport/http_router.h"

struct MHD_Daemon;

namespace aspire::server {

// Serves a fixed set of routes, and no files. Each connection has a thread, so a slow client holds
// up only itself.
class HttpServer {
 public:
  // `pem` holds a key and its certificates. If it is empty there is no TLS.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const Address& address,
                                                           const std::string& pem,
                                                           HttpRoutes routes, Gate& gate);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  // Cuts the connections, and waits for the handlers that are running.
  ~HttpServer();

  const Address& address() const { return address_; }

 private:
  HttpServer(Address address, std::string pem, HttpRoutes routes, Gate& gate);

  Address address_;
  std::string pem_;
  HttpRouter router_;
  MHD_Daemon* daemon_ = nullptr;
};

}  // namespace aspire::server
