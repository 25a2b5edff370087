#include "server/transport/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>
#include <tuple>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr int kHighestPort = 65'535;

bool IsBracketed(const std::string& host) { return host.starts_with('[') && host.ends_with(']'); }

absl::StatusOr<std::shared_ptr<const addrinfo>> LookUp(const std::string& host, int port) {
  const std::string name = IsBracketed(host) ? host.substr(1, host.size() - 2) : host;
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(name.c_str(), absl::StrCat(port).c_str(), &hints, &list)) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resolve \"", name, "\": ", gai_strerror(error)));
  }
  const std::shared_ptr<addrinfo> owner(list, freeaddrinfo);
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    if (entry->ai_family == AF_INET) return std::shared_ptr<const addrinfo>(owner, entry);
  }
  return owner;
}

}  // namespace

absl::StatusOr<Address> Address::Resolve(const std::string& text) {
  const size_t colon = text.rfind(':');
  const std::string host = text.substr(0, colon);
  int port = 0;
  if (colon == std::string::npos || host.empty() ||
      (absl::StrContains(host, ':') && !IsBracketed(host)) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &port) || port < 0 || port > kHighestPort) {
    return absl::InvalidArgumentError(absl::StrCat(
        "\"", text, "\" must be HOST:PORT with a port up to 65535, as in 127.0.0.1:50051"));
  }
  const auto found = LookUp(host, port);
  if (!found.ok()) return found.status();
  const addrinfo& entry = **found;
  char numeric[NI_MAXHOST] = "";
  getnameinfo(entry.ai_addr, entry.ai_addrlen, numeric, sizeof numeric, nullptr, 0, NI_NUMERICHOST);
  return Address{entry.ai_family == AF_INET6 ? absl::StrCat("[", numeric, "]") : numeric, port};
}

bool Address::IsLoopback() const { return host.starts_with("127.") || host == "[::1]"; }

std::string Address::ToString() const { return absl::StrCat(host, ":", port); }

absl::Status Address::CheckAvailable() const {
  const auto found = LookUp(host, port);
  if (!found.ok()) return found.status();
  const addrinfo& entry = **found;
  const int probe = socket(entry.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int on = 1;  // Connections that an earlier server left in TIME_WAIT do not count.
  const bool bound = probe >= 0 &&
                     setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
                     bind(probe, entry.ai_addr, entry.ai_addrlen) == 0;
  const std::error_code error(errno, std::generic_category());
  if (probe >= 0) close(probe);
  if (bound) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrCat("cannot listen on ", ToString(), ": ", error.message()));
}

void Address::Knock() const {
  const auto found = LookUp(host, port);
  if (!found.ok()) return;
  const int link = socket((*found)->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (link < 0) return;
  std::ignore = connect(link, (*found)->ai_addr, (*found)->ai_addrlen);
  close(link);
}

}  // namespace aspire::server
