#pragma once

// About how much memory a request will take while it is carried out, judged before it is.

#include <cstdint>

#include "aspire/v1/planner.pb.h"

namespace aspire::server {

inline constexpr int64_t kRobotBytes = 256 << 10;

// The request need not be valid.
int64_t SessionBytes(const v1::CreateSessionRequest& request);

}  // namespace aspire::server
