#pragma once

#include "core/common/pose.h"

namespace aspire {

// planner.proto documents each.
enum class StopReason {
  kNone,
  kObserveOnly,
  kPaused,
  kObstacle,
  kTeammate,
  kTargetTooClose,
  kOutsideFreeSpace,
  kMeasurementsUnused,
  kTargetLost,
  kNoRoute,
  kBystanderTooClose,
};

// What the safety check lets a robot do.
struct SafeCommand {
  Velocity command;
  double valid_for_s = 0;
  StopReason stop_reason = StopReason::kNone;
  const char* stop_detail = "";  // A literal.
};

}  // namespace aspire
