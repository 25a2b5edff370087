#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/security/access.h"

namespace aspire::server {

struct HttpRequest {
  std::string method;
  std::string path;                            // Decoded, and without the query.
  std::map<std::string, std::string> query;    // Decoded, so any bytes.
  std::map<std::string, std::string> headers;  // Names are in lower case.
  std::string body;
  bool is_operator = false;  // Whether the caller would pass Access::kOperator.
  std::string identity;      // The name on its token.
};

struct HttpResponse {
  int status = 200;
  std::string content_type = "text/plain; charset=utf-8";
  std::string body;
  // These replace the defaults of the same name, such as Cache-Control: no-store.
  std::map<std::string, std::string> headers;
};

// The status's message as plain text, with the HTTP status that matches its code.
HttpResponse HttpError(const absl::Status& status);

// Each connection has its own thread, so a handler may block for a moment. A GET route answers HEAD
// too, and must change nothing. Other methods are refused when another site's page sent them.
struct HttpRoute {
  std::string method;
  std::string path;                   // Matched exactly.
  Access access = Access::kOperator;  // No robot is let in, unless anyone is.
  std::function<HttpResponse(const HttpRequest&)> handler;
};

using HttpRoutes = std::vector<HttpRoute>;

}  // namespace aspire::server
