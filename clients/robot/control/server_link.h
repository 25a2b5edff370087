#pragma once

#include <deque>
#include <functional>
#include <stop_token>

#include "clients/cpp/connection/client.h"
#include "clients/robot/common/log.h"
#include "clients/robot/control/command_gate.h"
#include "clients/robot/control/exchange.h"
#include "clients/robot/control/hardware.h"
#include "clients/robot/control/operator_calls.h"

namespace aspire::robot {

// Keeps the robot in its session, and streams its steps. A step goes every control period whether
// or not the last was answered, so delay does not lower the rate.
class ServerLink {
 public:
  ServerLink(const RobotConfig& config, Hardware& hardware, CommandGate& gate, OperatorCalls& calls,
             bool dry_run, std::function<void(const Exchange&)> on_exchange);

  // Reconnects without end. It returns when asked to, or with the server's refusal of the robot
  // file or its credentials, which no retry would mend. AlreadyExists: another program has its id,
  // or the session has another map. client::IsMissingFeature: the first server would misread the
  // file. A later one that would is waited out, with the base stopped.
  absl::Status Run(const std::stop_token& stop);

 private:
  absl::Status Join(const Pose& pose);
  absl::Status EnterSession(const v1::GetSessionResponse& session, const Pose& pose);
  absl::Status CreateSession();
  void WarnIfMoved(const v1::GetSessionResponse& session, const Pose& pose) const;
  absl::Status StreamSteps(const std::stop_token& stop);
  absl::Status SendStep(client::StepStream& stream);
  absl::Status Receive(v1::StepResponse reply);

  const RobotConfig& config_;
  Senses& senses_;
  LiveMap* const live_map_;  // Null unless the file has one.
  CommandGate& gate_;
  OperatorCalls& calls_;
  const bool dry_run_;
  const std::function<void(const Exchange&)> on_exchange_;
  client::Client client_;

  v1::AddRobotRequest joined_;  // As the present server was told it.
  ChangeLog centring_;
  bool has_joined_ = false;
  bool paused_ = false;
  bool pause_owed_ = false;
  uint64_t sequence_ = 0;
  std::deque<Exchange> in_flight_;
  double round_trip_s_ = 0;  // Smoothed.
};

// Where the server last had this robot, if it has it at all.
std::optional<Pose> LastKnownPose(const v1::GetSessionResponse& session,
                                  const std::string& robot_id);

}  // namespace aspire::robot
