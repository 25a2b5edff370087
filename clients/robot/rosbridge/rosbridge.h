#pragma once

#include <memory>
#include <string>

#include "clients/robot/ros/link.h"

namespace aspire::robot {

// A rosbridge client that reconnects without end, and then advertises and subscribes again. Its
// UseOf asks the rosapi node, and serves one topic.
std::unique_ptr<RosLink> OpenRosbridge(const std::string& url, const RosLinkOptions& options);

}  // namespace aspire::robot
