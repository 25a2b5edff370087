#include "clients/robot/check/listener_check.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/robot/common/clock.h"
#include "clients/robot/rosbridge/messages.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {
namespace {

using Names = std::vector<std::string>;

std::optional<Names> AskRosapi(WebSocket& socket, const std::string& service,
                               const std::string& topic) {
  constexpr double kLongestWaitS = 2;
  bool has_asked = false;
  for (const double start_s = Now(); Now() - start_s < kLongestWaitS && socket.failure().empty();) {
    if (socket.open() && !std::exchange(has_asked, true)) {
      socket.Send(RosapiRequest(service, topic));
    }
    for (const std::string& text : socket.Poll(0.02)) {
      if (std::optional<Names> names = ParseRosapiAnswer(text, service)) return names;
    }
  }
  return std::nullopt;
}

}  // namespace

Finding CheckListener(const v1::RobotFile& file) {
  const auto failure = [](const auto&... parts) {
    return Finding{"commands", false, absl::StrCat(parts...)};
  };
  const absl::StatusOr<WebSocketAddress> address = WebSocketAddress::Parse(file.rosbridge());
  if (!address.ok()) return failure(address.status().message());
  WebSocket socket(*address);
  const std::string& topic = file.base().ros().command_topic();
  std::optional<Names> nodes = AskRosapi(socket, "subscribers", topic);
  if (!nodes) {
    return {"commands", true,
            "rosapi does not answer, so it is unknown whether the base listens on " + topic +
                ". Start rosbridge by its launch file, which starts rosapi too",
            /*warning=*/true};
  }
  std::erase_if(*nodes,
                [](const std::string& node) { return node.ends_with("/rosbridge_websocket"); });
  if (nodes->empty()) {
    return failure("nothing listens on ", topic,
                   ". Start the base's driver, or correct base.ros.command_topic");
  }
  const bool stamped = file.base().ros().stamped();
  for (const std::string& type : AskRosapi(socket, "topic_type", topic).value_or(Names{})) {
    if (type.empty() || type.ends_with(stamped ? "/TwistStamped" : "/Twist")) continue;
    const bool is_the_other = type.ends_with(stamped ? "/Twist" : "/TwistStamped");
    return failure(topic, " takes ", type, ". ",
                   is_the_other
                       ? absl::StrCat("Set base.ros.stamped to ", stamped ? "false" : "true")
                       : "Correct base.ros.command_topic");
  }
  return {"commands", true, absl::StrCat(absl::StrJoin(*nodes, ", "), " listens on ", topic)};
}

}  // namespace aspire::robot
