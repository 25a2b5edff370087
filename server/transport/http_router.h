#pragma once

#include <string>

#include "server/security/gate.h"
#include "server/transport/http_routes.h"

namespace aspire::server {

// Checks a request, and passes it to its route. Thread-safe.
class HttpRouter {
 public:
  HttpRouter(HttpRoutes routes, Gate& gate, bool listens_on_loopback);

  // `peer` is for the log.
  HttpResponse Answer(HttpRequest request, const std::string& peer) const;

 private:
  const HttpRoute* Find(const HttpRequest& request) const;
  HttpResponse NoSuchRoute(const HttpRequest& request) const;
  absl::StatusOr<Gate::Pass> PassGate(const HttpRequest& request, Access access,
                                      const std::string& peer) const;

  const HttpRoutes routes_;
  Gate& gate_;
  const bool listens_on_loopback_;
};

}  // namespace aspire::server
