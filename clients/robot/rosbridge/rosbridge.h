#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/robot/common/clock.h"
#include "clients/robot/rosbridge/messages.h"
#include "clients/robot/rosbridge/ros_clock.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {

// A rosbridge client that reconnects without end, and then advertises and subscribes again. All
// work happens on the caller's thread.
class Rosbridge {
 public:
  // `pacing_topic` is RosClock's pacing stream.
  Rosbridge(std::string url, std::string pacing_topic);

  // Call it before the first Poll. With no type, the topic may have any.
  void Subscribe(const std::string& topic, const std::string& type = "");
  // Subscribes anew every few seconds while `again` holds, to have latched messages sent again.
  void AskAgain(const std::string& topic, bool again);

  // The messages that have arrived, after waiting up to `wait_s`.
  std::vector<RosMessage> Poll(double wait_s);

  // When, on the monotonic clock, a message that has just come on `topic` was stamped.
  double LocalTime(const std::string& topic, double stamp_s);

  // Dropped while there is no connection. Every call must name the same topic, which the first
  // one advertises: a client that only listens leaves no trace of it.
  void PublishTwist(const std::string& topic, bool stamped, Velocity velocity);

  bool connected() const { return socket_ && socket_->open(); }
  // Why a topic might give nothing of use, and how to mend it.
  std::string Diagnosis(const std::string& topic) const;

 private:
  struct Subscription {
    std::string request;
    double requested_s = kNever;  // On this connection.
    bool heard = false;
    bool ask_again = false;
  };

  void Reconnect();
  void SendRequests();

  std::string url_;
  absl::StatusOr<WebSocketAddress> address_;
  RosClock clock_;
  std::optional<WebSocket> socket_;
  double attempted_s_ = kNever;
  std::string failure_ = "no answer yet";
  std::map<std::string, Subscription> subscriptions_;
  bool advertised_ = false;
};

}  // namespace aspire::robot
