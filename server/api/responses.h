// Turns the core's results into messages.
#pragma once

#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"

namespace aspire::server {

void Write(Point point, v1::Point& message);
void Write(const Pose& pose, v1::Pose& message);
void Write(Velocity velocity, v1::Velocity& message);
void Write(const Sensor& sensor, v1::Sensor& message);
void Write(const Measurement& measurement, v1::Measurement& message);
void Write(const FollowOptions& follow, v1::FollowOptions& message);
void Write(const TargetEstimate& estimate, v1::TargetEstimate& message);
void Write(const People& people, v1::People& message);
void Write(const Observation& observation, v1::StepResponse& response);
void Write(const Decision& decision, v1::StepResponse& response);
void Write(const MissionStatus& status, v1::GetSessionResponse& response);

// This release's version, and every feature that it has.
v1::GetServerInfoResponse DescribeServer();

}  // namespace aspire::server
