#pragma once

// A session outlives the file that made it, and even the server. Its label tells whether it still
// is what a robot file describes.

#include <string>

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::robot {

// For a session that has a map and no label yet.
std::string LabelFor(const v1::CreateSessionRequest& session);

// AlreadyExists, and how to mend it, if the stored session was made from another map or other
// keep-out zones. That is known only where both sides have a label from LabelFor.
absl::Status CheckSameFloor(const v1::CreateSessionRequest& wanted,
                            const v1::GetSessionResponse& stored);

// What the stored session keeps in place of the file's values, for the operator.
std::string DescribeStoredSession(const v1::CreateSessionRequest& wanted,
                                  const v1::GetSessionResponse& stored);

}  // namespace aspire::robot
