#pragma once

#include <memory>
#include <mutex>
#include <thread>

#include "clients/robot/control/exchange.h"
#include "clients/robot/control/hardware.h"
#include "clients/robot/control/operator_calls.h"

namespace aspire::robot {

// What the rest of ROS sees of this program, and may ask of it: displays, diagnostics, the target's
// pose, hints, pauses and the choice of a target. It has a thread and a link of its own.
class RosInterface {
 public:
  RosInterface(const RobotConfig& config, Hardware& hardware, CommandGate& gate,
               OperatorCalls& calls);

  // Any thread may call it. Never blocks.
  void Show(const Exchange& exchange);

 private:
  class Topics;

  std::mutex mutex_;
  std::shared_ptr<const Exchange> latest_;
  std::jthread thread_;
};

}  // namespace aspire::robot
