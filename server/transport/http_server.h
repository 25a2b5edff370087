#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/address.h"

struct mg_connection;
struct mg_context;

namespace aspire::server {

struct HttpPage {
  std::string content_type;
  std::string body;
};

// Answers GET and HEAD for a fixed set of paths, on threads of its own. It serves no files.
class HttpServer {
 public:
  using Routes = std::map<std::string, std::function<HttpPage()>>;

  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const Address& address, Routes routes);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  const Address& address() const { return address_; }

 private:
  HttpServer(Address address, Routes routes);

  // Returns the HTTP status that it sent.
  static int Answer(mg_connection* connection);

  Address address_;
  const Routes routes_;
  mg_context* context_ = nullptr;
};

}  // namespace aspire::server
