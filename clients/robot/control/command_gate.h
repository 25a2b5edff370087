#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "clients/robot/base/supervisor_wire.h"
#include "clients/robot/config/robot_config.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

enum class StopCause {
  kNone,
  kNoTelemetry,
  kLowBattery,
  kStopFlag,
  kNotMoving,
  kStalePose,
  kStaleScan,
  kObstacle,
  kNoServer,
  kOldServer,
  kLateReply,
  kCommandExpired,
  kPlanner,
  kPaused,
  kNoTarget,
  kNoMap,
};

// As logs and --json spell it.
const char* Name(StopCause cause);

struct Stop {
  StopCause cause = StopCause::kNone;
  std::string detail;
};

// Lets the server's commands through to the base while nothing speaks against them. Thread-safe,
// and no call blocks.
class CommandGate {
 public:
  CommandGate(const RobotConfig& config, const Senses& senses,
              std::function<void(const Order&)> send)
      : config_(config), senses_(senses), send_(std::move(send)) {}

  // The reply to a request that was sent at `sent_s`.
  void Accept(const v1::StepResponse& reply, double sent_s, double now_s);
  // A step was turned away. The command in force runs out by itself.
  void MissReply(std::string detail);
  void LoseServer(std::string detail, StopCause cause = StopCause::kNoServer);
  void Observe(const BaseStatus& status);
  // Lets no command through until the same cause is set with an empty detail.
  void SetHold(StopCause cause, std::string detail);

  // Stops the base if the command in force is no longer safe. Call it often.
  Stop Review(double now_s);

 private:
  Stop FindHazard(double now_s) const;
  Stop FindLaserHazard(double now_s) const;
  void Cancel(Stop stop);

  const RobotConfig& config_;
  const Senses& senses_;
  const std::function<void(const Order&)> send_;

  std::mutex mutex_;
  BaseStatus base_status_;
  double battery_v_ = 0;
  std::map<StopCause, std::string> holds_;
  Order order_;
  // Why there is no order, or will be none when this one expires.
  Stop lapse_{StopCause::kNoServer, "connecting"};
};

}  // namespace aspire::robot
