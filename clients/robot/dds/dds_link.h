#pragma once

#include <memory>

#include "clients/robot/ros/link.h"

namespace aspire::robot {

// ROS 2 without its libraries. A subscription takes its type, where it has none, and its quality of
// service from the publishers that it finds. Only in a build with ASPIRE_ROBOT_DDS.
std::unique_ptr<RosLink> OpenDdsLink(int domain, const RosLinkOptions& options);

}  // namespace aspire::robot
