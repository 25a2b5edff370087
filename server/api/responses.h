// Turns the core's results into messages.
#pragma once

#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"

namespace aspire::server {

void Write(const Pose& pose, v1::Pose& message);
void Write(const TargetEstimate& estimate, v1::TargetEstimate& message);
void Write(const Observation& observation, v1::StepResponse& response);
void Write(const Decision& decision, v1::StepResponse& response);
void Write(const MissionStatus& status, v1::GetSessionResponse& response);

}  // namespace aspire::server
