#pragma once

#include <mutex>
#include <optional>
#include <thread>

#include "aspire/v1/watch.pb.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Watches the session's belief for as long as it lives, on a thread of its own. Thread-safe.
class BeliefWatch {
 public:
  explicit BeliefWatch(const RobotConfig& config);

  // Nothing while the server does not send it, as it never does to a robot's token.
  std::optional<v1::HeatMap> belief() const;

 private:
  void Run(const std::stop_token& stop);
  void Set(std::optional<v1::HeatMap> belief);

  const RobotConfig& config_;
  mutable std::mutex mutex_;
  std::optional<v1::HeatMap> belief_;
  std::jthread thread_;
};

}  // namespace aspire::robot
