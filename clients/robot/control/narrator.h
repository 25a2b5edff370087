#pragma once

#include "clients/robot/common/log.h"
#include "clients/robot/control/command_gate.h"
#include "clients/robot/control/exchange.h"

namespace aspire::robot {

// Whether its readings have stopped coming, or never began.
bool IsStalled(const Detector& detector, const Health& health, double now_s);

// Tells the operator what changes, without repeating itself.
class Narrator {
 public:
  // `drives` is false for a dry run and for an observer.
  Narrator(const RobotConfig& config, bool drives)
      : config_(config), drives_(drives), detectors_(config.detectors.size()) {}

  void TellState(Stop stop);
  void TellBase(const BaseStatus& status);
  void TellDetectors(const Senses& senses);
  void TellEnd(bool at_rest) const;

 private:
  struct DetectorLog {
    ChangeLog log;
    bool stalled = false;
  };

  const RobotConfig& config_;
  const bool drives_;
  const double started_s_ = Now();

  ChangeLog state_;
  bool has_run_ = false;
  StopCause told_cause_ = StopCause::kNone;
  double told_s_ = kNever;
  double stopped_s_ = kNever;

  bool overdue_ = false;
  double heard_s_ = kNever;

  std::vector<DetectorLog> detectors_;
};

// Tells when the server comes to doubt whom it follows, and when that ends.
class IdentityNarrator {
 public:
  void Tell(const v1::StepResponse& reply);

 private:
  bool is_unsure_ = false;
};

}  // namespace aspire::robot
