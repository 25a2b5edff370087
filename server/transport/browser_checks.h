#pragma once

// A page of any site can make its visitor's browser send requests here, with the visitor's
// credentials. These checks tell such requests apart.

#include "absl/status/status.h"
#include "server/transport/http_routes.h"

namespace aspire::server {

// PermissionDenied if the request may change something and a page of another origin sent it.
absl::Status CheckSameOrigin(const HttpRequest& request);

// PermissionDenied if the Host header is a name that a stranger could have pointed at this server
// (DNS rebinding). For plain HTTP: under TLS the browser checks the name against the certificate.
absl::Status CheckHostName(const HttpRequest& request, bool listens_on_loopback);

}  // namespace aspire::server
