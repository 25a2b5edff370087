#pragma once

// The public interface of aspire::client. Start from aspire::client::Client.
//
// Later releases keep Client, StepStream, Seconds, Credentials, LoadCredentials, LoadRosMap,
// LoadRosMask, RosMap, RosMapOptions, IsMissingFeature and the API's messages in aspire::v1.
// Structs may gain members at their ends. The headers below may move, so include only this one.

#include "clients/cpp/connection/client.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/files/ros_map.h"
