#pragma once

// What the server is told of a scenario. The truth stays out.

#include <string>

#include "clients/sim/stage.h"

namespace aspire::sim {

v1::CreateSessionRequest SessionRequest(const Stage& stage, const std::string& session_id,
                                        uint64_t seed);
v1::AddRobotRequest RobotRequest(const v1::SimulatedRobot& robot, const std::string& session_id);

// For TARGET_MOTION_KNOWN_CONTROL: the target's controls from the step's time on.
void AddKnownControls(const Walk& walk, v1::StepRequest& request);

}  // namespace aspire::sim
