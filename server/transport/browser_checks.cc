#include "server/transport/browser_checks.h"

#include <arpa/inet.h>

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"

namespace aspire::server {
namespace {

// No public name ends in one of these.
constexpr const char* kPrivateSuffixes[] = {".home.arpa", ".internal", ".lan", ".local", ".svc"};

std::string LowerCaseHeader(const HttpRequest& request, const char* name) {
  const auto header = request.headers.find(name);
  return header == request.headers.end() ? "" : absl::AsciiStrToLower(header->second);
}

}  // namespace

absl::Status CheckSameOrigin(const HttpRequest& request) {
  if (request.method == "GET" || request.method == "HEAD") return absl::OkStatus();
  // Browsers send Sec-Fetch-Site to secure addresses only, and Origin always. Programs send
  // neither.
  const std::string site = LowerCaseHeader(request, "sec-fetch-site");
  const std::string origin = LowerCaseHeader(request, "origin");
  const std::string host = LowerCaseHeader(request, "host");
  const bool own = site.empty()
                       ? origin.empty() || origin == "http://" + host || origin == "https://" + host
                       : site == "same-origin";
  return own ? absl::OkStatus() : absl::PermissionDeniedError("another site sent this request");
}

absl::Status CheckHostName(const HttpRequest& request, bool listens_on_loopback) {
  const std::string host = LowerCaseHeader(request, "host");
  const std::string name = host.substr(0, host.find(':'));
  in_addr numeric{};
  if (host.empty() || host.starts_with('[') || inet_pton(AF_INET, name.c_str(), &numeric) == 1 ||
      name == "localhost" || name.ends_with(".localhost")) {
    return absl::OkStatus();
  }
  const auto ends_name = [&](const char* suffix) { return name.ends_with(suffix); };
  if (!listens_on_loopback &&
      (!absl::StrContains(name, '.') || std::ranges::any_of(kPrivateSuffixes, ends_name))) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError(absl::StrCat("the host name is ", Quoted(name),
                                                  "; use the server's IP address, or start it with "
                                                  "--credentials to serve any name"));
}

}  // namespace aspire::server
