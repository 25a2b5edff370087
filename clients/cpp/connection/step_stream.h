#pragma once

#include <algorithm>
#include <chrono>
#include <memory>
#include <string>

#include "aspire/v1/planner.grpc.pb.h"
#include "clients/cpp/connection/client.h"

namespace aspire::client {

// Clamped, so that an infinite timeout does not overflow a clock.
inline std::chrono::nanoseconds Bounded(Seconds timeout) {
  constexpr Seconds kYear = std::chrono::years(1);
  return std::chrono::duration_cast<std::chrono::nanoseconds>(
      std::clamp(timeout, Seconds::zero(), kYear));
}

std::unique_ptr<StepStream> OpenStepStream(v1::PlannerService::Stub& stub,
                                           const std::string& session_id);

}  // namespace aspire::client
