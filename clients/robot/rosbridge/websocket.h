#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::robot {

struct WebSocketAddress {
  std::string host;
  std::string port;
  std::string path;

  // From ws://HOST[:PORT][/PATH]. The port is rosbridge's 9090 unless given.
  static absl::StatusOr<WebSocketAddress> Parse(const std::string& url);
};

// One WebSocket connection, from its first packet to its failure. All work happens inside Poll and
// Send, on the caller's thread.
class WebSocket {
 public:
  // A larger message fails the connection.
  explicit WebSocket(const WebSocketAddress& address, size_t largest_message_bytes = 4 << 20);
  ~WebSocket();

  // The text messages that have arrived, after waiting up to `wait_s` for something to happen.
  std::vector<std::string> Poll(double wait_s);

  // Never blocks. A backlog fails the connection, for what waits in it would arrive too late.
  void Send(std::string text);

  bool open() const;
  // The latest ping's round trip, or its wait so far if that is longer. 0 until one is answered.
  double round_trip_s() const;
  // Empty until it has failed, which is final.
  const std::string& failure() const;

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace aspire::robot
