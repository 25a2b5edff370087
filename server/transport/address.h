#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace aspire::server {

// A place to listen.
struct Address {
  std::string host = "127.0.0.1";  // Numeric, and in brackets if IPv6.
  int port = 0;                    // 0: any that is free.

  // Reads HOST:PORT. A name stands for one address, IPv4 if it has one: listening on several
  // would let a second server take whichever the first could not.
  static absl::StatusOr<Address> Resolve(const std::string& text);

  bool IsLoopback() const;
  std::string ToString() const;

  // Why nothing could listen here now, if so. gRPC does not tell.
  absl::Status CheckAvailable() const;

  // A listening socket, which the caller must close. Sets `port` to the one that was bound.
  absl::StatusOr<int> Listen();

  // A connected socket, which the caller must close. Each operation on it waits for `timeout_s`.
  absl::StatusOr<int> Connect(int timeout_s) const;
};

}  // namespace aspire::server
