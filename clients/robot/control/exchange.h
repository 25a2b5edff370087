#pragma once

#include "aspire/v1/planner.pb.h"

namespace aspire::robot {

// A step and its answer. Times are on the monotonic clock.
struct Exchange {
  v1::StepRequest request;
  v1::StepResponse reply;
  double sent_s = 0;
  double received_s = 0;
};

// Below this chance of having the right person, the operator is told.
inline constexpr double kDoubtfulIdentity = 0.7;

// 1 unless the session is tracking someone among bystanders.
inline double IdentityProbability(const v1::StepResponse& reply) {
  return reply.mode() == v1::MODE_TRACKING && reply.has_people()
             ? reply.people().identity_probability()
             : 1;
}

}  // namespace aspire::robot
