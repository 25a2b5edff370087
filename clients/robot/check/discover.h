#pragma once

#include <string>

namespace aspire::robot {

// Listens to the ROS 2 robot in that namespace for a few seconds, and prints as one JSON object
// the topics and frames that its robot file needs. It publishes nothing. Returns the exit status.
int DiscoverRobot(const std::string& ros_namespace);

}  // namespace aspire::robot
