#include "clients/robot/rosbridge/rosbridge.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "clients/robot/common/clock.h"
#include "clients/robot/rosbridge/protocol.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {
namespace {

bool IsLocal(const absl::StatusOr<WebSocketAddress>& address) {
  return address.ok() && (address->host == "localhost" || address->host == "[::1]" ||
                          address->host.starts_with("127."));
}

class Rosbridge : public RosLink {
 public:
  Rosbridge(const std::string& url, const RosLinkOptions& options)
      : RosLink(RosClock(IsLocal(WebSocketAddress::Parse(url)), options.pacing_topic)),
        url_(url),
        address_(WebSocketAddress::Parse(url)),
        largest_message_bytes_(options.largest_message_bytes) {
    constexpr int kClockThrottleMs = 20;  // Simulators send up to 1,000 a second.
    if (!address_.ok()) failure_ = absl::StrCat(address_.status().message());
    subscriptions_[kClockTopic] = {SubscribeRequest(kClockTopic, kClockType, kClockThrottleMs)};
  }

  // A reliable topic is an operator's, and mostly silent. Renewing it could lose a message.
  void Subscribe(const std::string& topic, const std::string& type, Delivery delivery) override {
    subscriptions_.try_emplace(topic,
                               Subscription{.request = SubscribeRequest(topic, type),
                                            .may_be_silent = delivery == Delivery::kReliable});
  }
  void AskAgain(const std::string& topic, bool again) override {
    if (subscriptions_.contains(topic)) subscriptions_.at(topic).ask_again = again;
  }
  void Publish(const std::string& topic, const std::string& type, const RosFields& fields,
               Delivery delivery) override;
  std::optional<TopicUse> UseOf(const std::string& topic) override;
  bool connected() const override { return socket_ && socket_->open(); }

 private:
  struct Subscription {
    std::string request;
    bool may_be_silent = true;
    double requested_s = kNever;  // On this connection.
    bool heard = false;
    bool ask_again = false;
  };

  std::vector<RosMessage> Receive(double wait_s) override;
  std::string TransportProblem(const std::string& topic) const override;
  double delay_s() const override { return socket_ ? socket_->round_trip_s() : 0; }

  void Reconnect();
  void SendRequests();
  void ReadRosapiAnswer(const std::string& text);

  const std::string url_;
  const absl::StatusOr<WebSocketAddress> address_;
  const size_t largest_message_bytes_;
  std::optional<WebSocket> socket_;
  FragmentJoiner fragments_{largest_message_bytes_};
  double attempted_s_ = kNever;
  std::string failure_ = "no answer yet";
  std::map<std::string, Subscription> subscriptions_;
  std::map<std::string, std::string> advertised_;  // Types by topic, on this connection.

  std::string asked_topic_;  // Of rosapi. Empty: no answer is awaited.
  std::vector<std::string> subscribers_;
  std::optional<TopicUse> use_;
  double answered_s_ = kNever;
};

std::vector<RosMessage> Rosbridge::Receive(double wait_s) {
  if (!socket_) Reconnect();
  if (!socket_) {
    SleepFor(wait_s);
    return {};
  }
  std::vector<RosMessage> messages;
  for (const std::string& text : socket_->Poll(wait_s)) {
    std::optional<RosMessage> message = ParsePublished(text);
    if (!message) {
      if (!asked_topic_.empty()) ReadRosapiAnswer(text);
      if (const auto whole = fragments_.Add(text)) message = ParsePublished(*whole);
    }
    if (!message || !subscriptions_.contains(message->topic)) continue;
    subscriptions_[message->topic].heard = true;
    messages.push_back(*std::move(message));
  }
  SendRequests();
  if (socket_ && !socket_->failure().empty()) {
    failure_ = socket_->failure();
    socket_.reset();
  }
  return messages;
}

void Rosbridge::Reconnect() {
  constexpr double kReconnectPeriodS = 0.1;
  if (!address_.ok() || Now() - attempted_s_ < kReconnectPeriodS) return;
  attempted_s_ = Now();
  socket_.emplace(*address_, largest_message_bytes_);
  advertised_.clear();
  asked_topic_.clear();
  for (auto& [topic, subscription] : subscriptions_) {
    subscription = {subscription.request, subscription.may_be_silent};
  }
}

void Rosbridge::SendRequests() {
  if (!socket_ || !socket_->open()) return;
  // A subscription made before its publisher started may have failed, or in ROS 2 have the wrong
  // quality of service, and rosbridge tells only its own log. So renew it until it delivers.
  constexpr double kRenewalPeriodS = 2;
  for (auto& [topic, subscription] : subscriptions_) {
    const bool has_asked = subscription.requested_s != kNever;
    const bool is_settled =
        (subscription.heard && !subscription.ask_again) || subscription.may_be_silent;
    if (has_asked && (is_settled || Now() - subscription.requested_s < kRenewalPeriodS)) continue;
    if (has_asked) socket_->Send(UnsubscribeRequest(topic));
    socket_->Send(subscription.request);
    subscription.requested_s = Now();
  }
}

// Nothing is latched: ROS 1's rosbridge would warn at every message.
void Rosbridge::Publish(const std::string& topic, const std::string& type, const RosFields& fields,
                        Delivery /*delivery*/) {
  if (!socket_ || !socket_->open()) return;
  if (const std::string old = std::exchange(advertised_[topic], type); old != type) {
    if (!old.empty()) socket_->Send(UnadvertiseRequest(topic));
    socket_->Send(AdvertiseRequest(topic, type));
  }
  socket_->Send(PublishRequest(topic, fields));
}

// A call of a service can hold up the commands behind it. So it asks again only after an answer,
// and only while nothing listens.
std::optional<TopicUse> Rosbridge::UseOf(const std::string& topic) {
  constexpr double kAskingPeriodS = 2;
  if (socket_ && socket_->open() && asked_topic_.empty() && !(use_ && use_->has_subscriber) &&
      Now() - answered_s_ > kAskingPeriodS) {
    asked_topic_ = topic;
    socket_->Send(RosapiRequest("subscribers", topic));
  }
  return use_;
}

void Rosbridge::ReadRosapiAnswer(const std::string& text) {
  if (auto nodes = ParseRosapiAnswer(text, "subscribers"); nodes && socket_) {
    subscribers_ = *std::move(nodes);
    std::erase_if(subscribers_,
                  [](const std::string& node) { return node.ends_with("/rosbridge_websocket"); });
    socket_->Send(RosapiRequest("topic_type", asked_topic_));
  } else if (const auto types = ParseRosapiAnswer(text, "topic_type")) {
    TopicUse use{.subscribers = subscribers_, .has_subscriber = !subscribers_.empty()};
    for (const std::string& type : *types) {
      if (!type.empty()) use.subscribed_types.insert(absl::StrReplaceAll(type, {{"/msg/", "/"}}));
    }
    use_ = std::move(use);
    answered_s_ = Now();
    asked_topic_.clear();
  }
}

std::string Rosbridge::TransportProblem(const std::string& topic) const {
  if (!connected()) {
    return absl::StrCat("rosbridge at ", url_, " cannot be reached (", failure_,
                        "). Launch rosbridge_server's rosbridge_websocket on the robot");
  }
  const auto subscription = subscriptions_.find(topic);
  if (subscription != subscriptions_.end() && subscription->second.heard) return "";
  return absl::StrCat("nothing readable has come on ", topic,
                      ". Check its name and type with `ros2 topic info` or `rostopic info`, and "
                      "read rosbridge's log");
}

}  // namespace

std::unique_ptr<RosLink> OpenRosbridge(const std::string& url, const RosLinkOptions& options) {
  return std::make_unique<Rosbridge>(url, options);
}

}  // namespace aspire::robot
