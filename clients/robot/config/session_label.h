#pragma once

// A session outlives the file that made it, and even the server. Its label tells whether it still
// is what a robot file describes.

#include <string>

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::robot {

// For a session that has no label yet. A map that is live is no part of it.
std::string LabelFor(const v1::CreateSessionRequest& session, bool is_map_live = false);

// AlreadyExists, and how to mend it, if the stored session was made from another map or other
// keep-out zones. That is known only where both sides have a label from LabelFor. A session whose
// map has been updated passes too, unless the file has zones or layers that it might lack.
absl::Status CheckSameFloor(const v1::CreateSessionRequest& wanted,
                            const v1::GetSessionResponse& stored);

// What the stored session keeps in place of the file's values, for the operator.
std::string DescribeStoredSession(const v1::CreateSessionRequest& wanted,
                                  const v1::GetSessionResponse& stored);

}  // namespace aspire::robot
