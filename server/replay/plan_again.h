#pragma once

#include "absl/status/statusor.h"
#include "aspire/v1/recording.pb.h"

namespace aspire::server {

class Recording;
class SessionBuilder;

// As RecordingService.PlanAgain. The builder must give its sessions an Activity.
absl::StatusOr<v1::PlanAgainResponse> PlanRecordedStep(const Recording& recording,
                                                       SessionBuilder& builder,
                                                       const v1::PlanAgainRequest& request);

}  // namespace aspire::server
