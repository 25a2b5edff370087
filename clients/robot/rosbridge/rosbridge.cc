#include "clients/robot/rosbridge/rosbridge.h"

#include "absl/strings/str_cat.h"

namespace aspire::robot {
namespace {

constexpr char kClockTopic[] = "/clock";

bool IsLocal(const absl::StatusOr<WebSocketAddress>& address) {
  return address.ok() && (address->host == "localhost" || address->host == "[::1]" ||
                          address->host.starts_with("127."));
}

}  // namespace

Rosbridge::Rosbridge(std::string url, std::string pacing_topic)
    : url_(std::move(url)),
      address_(WebSocketAddress::Parse(url_)),
      clock_(IsLocal(address_), std::move(pacing_topic)) {
  constexpr int kClockThrottleMs = 20;  // Simulators send up to 1,000 a second.
  if (!address_.ok()) failure_ = absl::StrCat(address_.status().message());
  subscriptions_[kClockTopic] = {
      SubscribeRequest(kClockTopic, "rosgraph_msgs/Clock", kClockThrottleMs)};
}

void Rosbridge::Subscribe(const std::string& topic, const std::string& type) {
  subscriptions_.try_emplace(topic, Subscription{SubscribeRequest(topic, type)});
}

void Rosbridge::AskAgain(const std::string& topic, bool again) {
  subscriptions_.at(topic).ask_again = again;
}

double Rosbridge::LocalTime(const std::string& topic, double stamp_s) {
  return clock_.Observe(topic, stamp_s, Now(), socket_ ? socket_->round_trip_s() : 0);
}

std::vector<RosMessage> Rosbridge::Poll(double wait_s) {
  if (!socket_) Reconnect();
  if (!socket_) {
    SleepFor(wait_s);
    return {};
  }
  std::vector<RosMessage> messages;
  for (const std::string& text : socket_->Poll(wait_s)) {
    std::optional<RosMessage> message = ParsePublished(text);
    if (!message || !subscriptions_.contains(message->topic)) continue;
    subscriptions_[message->topic].heard = true;
    // Where there is a /clock, a topic that lags it is late, and not a sign of lost time.
    if (message->topic == kClockTopic) LocalTime(kClockTopic, message->stamp_s);
    messages.push_back(*std::move(message));
  }
  SendRequests();
  if (!socket_->failure().empty()) {
    failure_ = socket_->failure();
    socket_.reset();
  }
  return messages;
}

void Rosbridge::Reconnect() {
  constexpr double kReconnectPeriodS = 0.1;
  if (!address_.ok() || Now() - attempted_s_ < kReconnectPeriodS) return;
  attempted_s_ = Now();
  socket_.emplace(*address_);
  advertised_ = false;
  for (auto& [topic, subscription] : subscriptions_) subscription = {subscription.request};
}

void Rosbridge::SendRequests() {
  if (!socket_ || !socket_->open()) return;
  // A subscription made before its publisher started may have failed, or in ROS 2 have the wrong
  // quality of service, and rosbridge tells only its own log. So renew it until it delivers.
  constexpr double kRenewalPeriodS = 2;
  for (auto& [topic, subscription] : subscriptions_) {
    const bool has_asked = subscription.requested_s != kNever;
    // A real robot has no /clock.
    const bool is_settled = (subscription.heard && !subscription.ask_again) || topic == kClockTopic;
    if (has_asked && (is_settled || Now() - subscription.requested_s < kRenewalPeriodS)) continue;
    if (has_asked) socket_->Send(UnsubscribeRequest(topic));
    socket_->Send(subscription.request);
    subscription.requested_s = Now();
  }
}

void Rosbridge::PublishTwist(const std::string& topic, bool stamped, Velocity velocity) {
  if (!socket_ || !socket_->open()) return;
  if (!std::exchange(advertised_, true)) socket_->Send(AdvertiseTwistRequest(topic, stamped));
  socket_->Send(PublishTwistRequest(topic, stamped, velocity));
}

std::string Rosbridge::Diagnosis(const std::string& topic) const {
  if (!connected()) {
    return absl::StrCat("rosbridge at ", url_, " cannot be reached (", failure_,
                        "). Launch rosbridge_server's rosbridge_websocket on the robot");
  }
  const auto subscription = subscriptions_.find(topic);
  if (subscription == subscriptions_.end() || !subscription->second.heard) {
    return absl::StrCat("nothing readable has come on ", topic,
                        ". Check its name and type with `ros2 topic info` or `rostopic info`, and "
                        "read rosbridge's log");
  }
  return absl::StrCat(topic,
                      " has paused, has another type, or carries old stamps. Check its rate, and "
                      "that its publisher's clock is synchronised");
}

}  // namespace aspire::robot
