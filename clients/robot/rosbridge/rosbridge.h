#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/robot/common/clock.h"
#include "clients/robot/rosbridge/messages.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {

// A rosbridge client that reconnects without end, and then advertises and subscribes again. All
// work happens on the caller's thread.
class Rosbridge {
 public:
  explicit Rosbridge(std::string url);

  // Call it before the first Poll. With no type, the topic may have any.
  void Subscribe(const std::string& topic, const std::string& type = "", int queue_length = 1);

  // The messages that have arrived, after waiting up to `wait_s`.
  std::vector<RosMessage> Poll(double wait_s);

  // Dropped while there is no connection. Every call must name the same topic, which the first
  // one advertises: a client that only listens leaves no trace of it.
  void PublishTwist(const std::string& topic, bool stamped, Velocity velocity);

  bool connected() const { return socket_ && socket_->open(); }
  // Whether ROS runs on this computer.
  bool is_local() const;
  // Why a topic might give nothing of use, and how to mend it.
  std::string Diagnosis(const std::string& topic) const;

 private:
  struct Subscription {
    std::string request;
    double requested_s = kNever;  // On this connection.
    bool heard = false;
  };

  void Reconnect();
  void SendRequests();

  std::string url_;
  absl::StatusOr<WebSocketAddress> address_;
  std::optional<WebSocket> socket_;
  double attempted_s_ = kNever;
  std::string failure_ = "no answer yet";
  std::map<std::string, Subscription> subscriptions_;
  bool advertised_ = false;
};

}  // namespace aspire::robot
