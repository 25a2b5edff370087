#pragma once

#include <span>
#include <string>

#include "absl/status/status.h"
#include "clients/cpp/connection/client.h"
#include "core/common/pose.h"

namespace aspire::sim {

// Tells the live view where the target and the bystanders really are. The planner cannot read it.
absl::Status ShowTrueTarget(const client::Client& server, const std::string& session_id,
                            const Pose& pose, std::span<const Point> bystanders);

}  // namespace aspire::sim
