// The JSON of the rosbridge v2 protocol, for ROS 1 and ROS 2 alike.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/robot/ros/messages.h"

namespace aspire::robot {

// Nothing for other operations, and for what ReadRosMessage refuses.
std::optional<RosMessage> ParsePublished(std::string_view text);

// Types are written package/Name. ROS 1 knows no other form, and ROS 2 reads it as
// package/msg/Name. With no type, rosbridge uses the topic's, and refuses while there is none.
std::string SubscribeRequest(const std::string& topic, const std::string& type,
                             int throttle_ms = 0);
std::string UnsubscribeRequest(const std::string& topic);
std::string AdvertiseRequest(const std::string& topic, const std::string& type);
std::string UnadvertiseRequest(const std::string& topic);
// rosbridge fills in a header's missing stamp, from ROS's own clock.
std::string PublishRequest(const std::string& topic, const RosFields& fields);

// Asks a service of the rosapi node, such as "subscribers" or "topic_type", about a topic.
std::string RosapiRequest(const std::string& service, const std::string& topic);
// The names in a successful answer of that service. Nothing for any other text.
std::optional<std::vector<std::string>> ParseRosapiAnswer(std::string_view text,
                                                          const std::string& service);

// rosbridge cuts a message that exceeds its max_message_size, such as a map, into fragments.
class FragmentJoiner {
 public:
  explicit FragmentJoiner(size_t largest_bytes) : largest_bytes_(largest_bytes) {}

  // The whole message, if `text` is the last of its fragments and all came in order.
  std::optional<std::string> Add(std::string_view text);

 private:
  size_t largest_bytes_;
  std::string joined_;
  int64_t next_ = 0;
};

}  // namespace aspire::robot
