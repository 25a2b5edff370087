#pragma once

#include <mutex>
#include <optional>
#include <thread>

#include "clients/cpp/connection/client.h"
#include "clients/robot/control/command_gate.h"

namespace aspire::robot {

// Makes an operator's calls to the server, on a thread of its own, and logs what came of them. A
// request replaces one of its kind that still waits. Thread-safe, and no call blocks.
class OperatorCalls {
 public:
  OperatorCalls(const RobotConfig& config, CommandGate& gate);

  // Of this robot. A pause holds the base at once, and until the server has it.
  void SetPaused(bool paused);
  void GiveHint(Point position);
  // 0 stands for the person in front of this robot.
  void SelectTarget(uint32_t track_id);
  // Holds the base until someone stands in front of it, and has been made the target.
  void AwaitPersonInFront();

 private:
  void Run(const std::stop_token& stop);
  void ServePause();
  void ServeHint();
  void ServeChoice();

  const RobotConfig& config_;
  CommandGate& gate_;
  const client::Client client_;

  std::mutex mutex_;
  std::optional<bool> pause_;
  std::optional<double> release_s_;  // When the server's pause can take over from our hold.
  std::optional<Point> hint_;
  std::optional<uint32_t> choice_;
  std::optional<double> next_look_s_;  // For the person who is awaited.
  std::jthread thread_;
};

}  // namespace aspire::robot
