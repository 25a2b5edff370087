#pragma once

// The public interface of aspire::client: a connection to aspire-server, a private server, and the
// reader of ROS maps. Start from aspire::client::Client.

#include "clients/cpp/client.h"
#include "clients/cpp/local_server.h"
#include "clients/cpp/ros_map.h"
