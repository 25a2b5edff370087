#include "clients/robot/dds/dds_link.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/robot/common/clock.h"
#include "clients/robot/dds/cdr.h"
#include "clients/robot/dds/layouts.h"
#include "clients/robot/dds/participant.h"
#include "clients/robot/dds/raw_topic.h"

namespace aspire::robot {
namespace {

dds::Quality QualityFor(Delivery delivery) {
  return {delivery != Delivery::kSensor, delivery == Delivery::kLatched};
}

void CountEndpoint(const dds::Endpoint& endpoint, TopicUse& use) {
  (endpoint.publishes ? use.published_types : use.subscribed_types).insert(endpoint.type);
  use.has_subscriber = !use.subscribed_types.empty();
}

class DdsLink : public RosLink {
 public:
  // ROS 2 itself needs its computers' clocks to agree, so stamps may be held against ours.
  DdsLink(int domain, const RosLinkOptions& options)
      : RosLink(RosClock(/*ros_is_local=*/true, options.pacing_topic)),
        domain_(domain),
        largest_message_bytes_(options.largest_message_bytes) {
    subscriptions_[kClockTopic] = {kClockType};
  }

  void Subscribe(const std::string& topic, const std::string& type, Delivery delivery) override {
    subscriptions_.try_emplace(topic, Subscription{type, delivery});
    needs_matching_ = true;
  }
  void Publish(const std::string& topic, const std::string& type, const RosFields& fields,
               Delivery delivery) override;
  std::optional<TopicUse> UseOf(const std::string& topic) override { return FindUse(topic); }
  std::map<std::string, TopicUse> Topics() const override;
  bool connected() const override { return participant_->status().ok(); }

 private:
  // Our readers or our writer on one topic.
  struct Ends {
    std::string type;
    dds_entity_t topic = -1;
    std::map<dds::Quality, dds_entity_t> by_quality;
  };

  struct Subscription {
    std::string wanted_type;
    Delivery delivery = Delivery::kSensor;
    Ends readers;
    bool heard = false;
    bool was_unreadable = false;  // Its last message.
  };

  std::vector<RosMessage> Receive(double wait_s) override;
  std::string TransportProblem(const std::string& topic) const override;

  void Rejoin();
  TopicUse FindUse(const std::string& topic) const;
  void SetType(const std::string& topic, const std::string& type, Ends& ends) const;
  void MatchPublishers(const std::string& topic, Subscription& subscription) const;

  const int domain_;
  const size_t largest_message_bytes_;
  std::unique_ptr<dds::Participant> participant_ = std::make_unique<dds::Participant>(domain_);
  double joined_s_ = Now();
  bool needs_matching_ = true;
  std::map<std::string, Subscription> subscriptions_;
  std::map<std::string, Ends> writers_;
};

// As when the network comes up after this program.
void DdsLink::Rejoin() {
  constexpr double kRetryPeriodS = 5;
  if (Now() - joined_s_ < kRetryPeriodS) return;
  participant_ = std::make_unique<dds::Participant>(domain_);
  joined_s_ = Now();
}

void DdsLink::SetType(const std::string& topic, const std::string& type, Ends& ends) const {
  if (type == ends.type) return;
  for (const auto& [quality, entity] : ends.by_quality) dds_delete(entity);
  if (ends.topic > 0) dds_delete(ends.topic);
  ends = {type, participant_->CreateTopic(topic, type)};
}

// A reader hears only the publishers that offer all it asks for. So beside the reader that we would
// like, there is one for each lesser offer.
void DdsLink::MatchPublishers(const std::string& topic, Subscription& subscription) const {
  constexpr int kTfDepth = 100;  // Many publishers share it.
  constexpr int kSensorDepth = 5;
  Ends& readers = subscription.readers;
  std::string type = subscription.wanted_type;
  if (type.empty()) {
    for (const std::string& offered : FindUse(topic).published_types) {
      if (!dds::LayoutsOf(offered).empty() && (type.empty() || offered == readers.type)) {
        type = offered;
      }
    }
  }
  if (type.empty()) return;
  SetType(topic, type, readers);

  const dds::Quality wanted = QualityFor(subscription.delivery);
  std::set<dds::Quality> qualities = {wanted};
  for (const auto& [handle, endpoint] : participant_->endpoints()) {
    if (endpoint.publishes && endpoint.topic == topic && endpoint.type == type) {
      qualities.insert(std::min(wanted, endpoint.quality));
    }
  }
  const bool keeps_newest = topic == kClockTopic || wanted.is_latched;
  const int depth = type == kTfType ? kTfDepth : keeps_newest ? 1 : kSensorDepth;
  for (const dds::Quality quality : qualities) {
    if (readers.by_quality.contains(quality)) continue;
    readers.by_quality[quality] = participant_->CreateReader(readers.topic, quality, depth);
  }
}

std::vector<RosMessage> DdsLink::Receive(double wait_s) {
  if (!connected()) Rejoin();
  if (participant_->Wait(needs_matching_ && connected() ? 0 : wait_s)) needs_matching_ = true;
  if (!connected()) return {};
  const bool needs_matching = std::exchange(needs_matching_, false);
  std::vector<RosMessage> messages;
  for (auto& entry : subscriptions_) {
    const std::string& topic = entry.first;
    Subscription& subscription = entry.second;
    if (needs_matching) MatchPublishers(topic, subscription);
    for (const auto& [quality, reader] : subscription.readers.by_quality) {
      dds::TakeRaw(reader, [&](std::string_view bytes) {
        // What matters of an image is at its start.
        std::optional<RosMessage> message = dds::DecodeMessage(
            topic, subscription.readers.type, bytes.substr(0, largest_message_bytes_));
        subscription.heard = true;
        subscription.was_unreadable = !message;
        if (message) messages.push_back(*std::move(message));
      });
    }
  }
  return messages;
}

void DdsLink::Publish(const std::string& topic, const std::string& type, const RosFields& fields,
                      Delivery delivery) {
  if (!connected()) return;
  Ends& ends = writers_[topic];
  SetType(topic, type, ends);
  const dds::Quality quality = QualityFor(delivery);
  if (ends.by_quality.empty()) {
    ends.by_quality[quality] = participant_->CreateWriter(ends.topic, quality);
  }
  dds::WriteRaw(ends.by_quality.begin()->second,
                dds::EncodeMessage(type, fields, clock().RosTimeS(Now())));
}

TopicUse DdsLink::FindUse(const std::string& topic) const {
  TopicUse use;
  for (const auto& [handle, endpoint] : participant_->endpoints()) {
    if (endpoint.topic == topic) CountEndpoint(endpoint, use);
  }
  return use;
}

std::map<std::string, TopicUse> DdsLink::Topics() const {
  std::map<std::string, TopicUse> topics;
  for (const auto& [handle, endpoint] : participant_->endpoints()) {
    CountEndpoint(endpoint, topics[endpoint.topic]);
  }
  return topics;
}

std::string DdsLink::TransportProblem(const std::string& topic) const {
  if (!connected()) return absl::StrCat(participant_->status().message());
  const std::set<std::string> offered = FindUse(topic).published_types;
  const auto found = subscriptions_.find(topic);
  if (offered.empty() || found == subscriptions_.end()) {
    return absl::StrCat("nothing publishes ", topic, " in the ROS domain ", domain_,
                        ". Compare with `ros2 topic list`, and give this program the same "
                        "ROS_DOMAIN_ID and ROS_LOCALHOST_ONLY");
  }
  const Subscription& subscription = found->second;
  if (!offered.contains(subscription.readers.type)) {
    return absl::StrCat(topic, " carries ", absl::StrJoin(offered, " and "), ", which ",
                        subscription.wanted_type.empty() ? "this program does not read"
                                                         : "is not " + subscription.wanted_type);
  }
  if (subscription.was_unreadable) {
    return absl::StrCat("the last ", subscription.readers.type, " on ", topic,
                        " was malformed, too large, or without a finite value");
  }
  return subscription.heard ? "" : absl::StrCat(topic, " has a publisher, which has sent nothing");
}

}  // namespace

std::unique_ptr<RosLink> OpenDdsLink(int domain, const RosLinkOptions& options) {
  return std::make_unique<DdsLink>(domain, options);
}

}  // namespace aspire::robot
