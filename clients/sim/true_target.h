#pragma once

#include <string>

#include "absl/status/status.h"
#include "clients/cpp/connection/client.h"
#include "core/common/pose.h"

namespace aspire::sim {

// Tells the live view where the target really is. The planner cannot read it.
absl::Status ShowTrueTarget(const client::Client& server, const std::string& session_id,
                            const Pose& pose);

}  // namespace aspire::sim
