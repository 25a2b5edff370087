#include "clients/robot/check/listener_check.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/robot/ros/link.h"

namespace aspire::robot {
namespace {

// In DDS, that nothing listens may only mean that it has not been discovered yet.
std::optional<TopicUse> AwaitUse(const RobotConfig& config, const std::string& topic) {
  constexpr double kLongestWaitS = 3;
  const std::unique_ptr<RosLink> link = OpenRosLink(config.ros_address);
  std::optional<TopicUse> use;
  for (const double start_s = Now(); Now() - start_s < kLongestWaitS;) {
    link->Poll(0.02);
    use = link->UseOf(topic);
    if (use && (use->has_subscriber || !config.file.has_dds())) break;
  }
  return use;
}

}  // namespace

Finding CheckListener(const RobotConfig& config) {
  const auto failure = [](const auto&... parts) {
    return Finding{"commands", false, absl::StrCat(parts...)};
  };
  const v1::RobotFile::RosBase& base = config.file.base().ros();
  const std::string& topic = base.command_topic();
  const std::optional<TopicUse> use = AwaitUse(config, topic);
  if (!use) {
    return {"commands", true,
            "rosapi does not answer, so it is unknown whether the base listens on " + topic +
                ". Start rosbridge by its launch file, which starts rosapi too",
            /*warning=*/true};
  }
  if (!use->has_subscriber) {
    return failure("nothing listens on ", topic,
                   ". Start the base's driver, or correct base.ros.command_topic");
  }
  const std::set<std::string>& types = use->subscribed_types;
  const bool stamped = base.has_stamped() ? base.stamped() : types.contains(kTwistStampedType);
  const char* sent_type = stamped ? kTwistStampedType : kTwistType;
  if (!types.empty() && !types.contains(sent_type)) {
    return failure(topic, " takes ", absl::StrJoin(types, " and "), ". ",
                   types.contains(stamped ? kTwistType : kTwistStampedType)
                       ? absl::StrCat("Set base.ros.stamped to ", stamped ? "false" : "true")
                       : "Correct base.ros.command_topic");
  }
  const std::string facts =
      absl::StrCat(use->subscribers.empty() ? "a node" : absl::StrJoin(use->subscribers, ", "),
                   " listens on ", topic, stamped ? " for TwistStamped" : "");
  if (use->published_types.empty()) return {"commands", true, facts};
  return {"commands", true,
          facts + ", where another node publishes too. Give each an input of a twist_mux",
          /*warning=*/true};
}

}  // namespace aspire::robot
