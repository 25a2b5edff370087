#include "clients/robot/ros/link.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "clients/robot/common/clock.h"
#include "clients/robot/dds/dds_link.h"
#include "clients/robot/rosbridge/rosbridge.h"

namespace aspire::robot {
namespace {

constexpr std::string_view kDdsScheme = "dds:";

}  // namespace

std::vector<RosMessage> RosLink::Poll(double wait_s) {
  std::vector<RosMessage> messages = Receive(wait_s);
  // Where there is a /clock, a topic that lags it is late, and not a sign of lost time.
  for (const RosMessage& message : messages) {
    if (message.topic == kClockTopic) LocalTime(kClockTopic, message.stamp_s);
  }
  return messages;
}

double RosLink::LocalTime(const std::string& topic, double stamp_s) {
  return clock_.Observe(topic, stamp_s, Now(), delay_s());
}

std::string RosLink::Diagnosis(const std::string& topic) const {
  if (std::string problem = TransportProblem(topic); !problem.empty()) return problem;
  return absl::StrCat(topic,
                      " has paused, has another type, or carries old stamps. Check its rate, and "
                      "that its publisher's clock is synchronised");
}

std::string DdsAddress(int domain) { return absl::StrCat(std::string(kDdsScheme), domain); }

std::unique_ptr<RosLink> OpenRosLink(const std::string& address, const RosLinkOptions& options) {
#if ASPIRE_ROBOT_DDS
  if (int domain = 0; address.starts_with(kDdsScheme) &&
                      absl::SimpleAtoi(address.substr(kDdsScheme.size()), &domain)) {
    return OpenDdsLink(domain, options);
  }
#endif
  return OpenRosbridge(address, options);
}

}  // namespace aspire::robot
