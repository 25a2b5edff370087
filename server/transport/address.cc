#include "server/transport/address.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>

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

// Closes the socket, and says what errno says.
absl::Status SocketFailure(int link, const char* action, const Address& address) {
  const std::error_code error(errno, std::generic_category());
  if (link >= 0) close(link);
  return absl::UnavailableError(
      absl::StrCat("cannot ", action, " ", address.ToString(), ": ", error.message()));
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
  const absl::StatusOr<int> probe = Address(*this).Listen();
  if (probe.ok()) close(*probe);
  return probe.status();
}

absl::StatusOr<int> Address::Listen() {
  const auto found = LookUp(host, port);
  if (!found.ok()) return found.status();
  const addrinfo& entry = **found;
  const int link = socket(entry.ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const int on = 1;      // Connections that an earlier server left in TIME_WAIT do not count.
  sockaddr_in6 bound{};  // An IPv4 address has its port in the same place.
  socklen_t size = sizeof bound;
  if (link < 0 || setsockopt(link, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      bind(link, entry.ai_addr, entry.ai_addrlen) != 0 || listen(link, SOMAXCONN) != 0 ||
      getsockname(link, reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    return SocketFailure(link, "listen on", *this);
  }
  port = ntohs(bound.sin6_port);
  return link;
}

absl::StatusOr<int> Address::Connect(int timeout_s) const {
  const auto found = LookUp(host, port);
  if (!found.ok()) return found.status();
  const addrinfo& entry = **found;
  const int link = socket(entry.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const timeval timeout{.tv_sec = timeout_s};
  if (link < 0 || setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) != 0 ||
      setsockopt(link, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) != 0 ||
      connect(link, entry.ai_addr, entry.ai_addrlen) != 0) {
    return SocketFailure(link, "connect to", *this);
  }
  return link;
}

}  // namespace aspire::server
