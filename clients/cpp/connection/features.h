#pragma once

// A server ignores the fields that it does not know. These say which requests an older one would
// therefore misread.

#include <set>

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::client {

using Features = std::set<v1::Feature>;

// A field at the value that release 0.1.0 assumes, such as a mount of zeros, needs no feature.
Features FeaturesNeeded(const v1::CreateSessionRequest& request);
Features FeaturesNeeded(const v1::AddRobotRequest& request);
Features FeaturesNeeded(const v1::StepRequest& request);
// Beyond the call itself, which a server that lacks it refuses.
Features FeaturesNeeded(const v1::SetFollowOptionsRequest& request);

// FailedPrecondition, naming each feature that the server lacks.
absl::Status CheckFeatures(const Features& needed, const v1::GetServerInfoResponse& server);

// FailedPrecondition if the answer to a step shows that its measurements or its scan went unread.
absl::Status CheckStepRead(Features needed, const v1::StepResponse& response);

// Whether the status is one of those two refusals. Asking the same server again cannot help.
bool IsMissingFeature(const absl::Status& status);

}  // namespace aspire::client
