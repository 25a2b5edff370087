#pragma once

#include "clients/robot/common/log.h"
#include "clients/robot/control/command_gate.h"

namespace aspire::robot {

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

}  // namespace aspire::robot
