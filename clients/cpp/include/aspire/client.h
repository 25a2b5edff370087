#pragma once

// The public interface of aspire::client. Start from aspire::client::Client.
//
// Later releases keep Client, StepStream, Seconds, Credentials, LoadCredentials, LoadRosMap,
// RosMap, RosMapOptions and the API's messages in aspire::v1. Structs may gain members at their
// ends. The headers below may move, so include only this one.

#include "clients/cpp/client.h"
#include "clients/cpp/ros_map.h"
