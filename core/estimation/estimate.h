#pragma once

#include <vector>

#include "core/common/pose.h"

namespace aspire {

// Of a position, in square metres.
struct Covariance {
  double xx = 0;
  double xy = 0;
  double yy = 0;
};

inline Covariance operator+(const Covariance& a, const Covariance& b) {
  return {a.xx + b.xx, a.xy + b.xy, a.yy + b.yy};
}

struct BeliefMode {
  double probability = 0;
  Point mean;
  Covariance covariance;
};

struct TargetEstimate {
  Pose mean;
  Covariance covariance;
  std::vector<BeliefMode> modes;  // Likeliest first.
};

enum class Mode { kSearching, kTracking, kLost };

enum class FrameUse { kNoFrame, kFused, kFusedLate, kTooOld };

}  // namespace aspire
