#pragma once

#include <map>
#include <string>
#include <vector>

#include "clients/robot/control/command_gate.h"
#include "clients/robot/control/exchange.h"

namespace aspire::robot {

// One DiagnosticStatus.
struct Diagnostic {
  enum Level { kOk = 0, kWarn = 1, kError = 2, kStale = 3 };

  std::string part;
  Level level = kOk;
  std::string message;
  std::map<std::string, std::string> values;
};

// A stop that the robot gets over by itself is a warning, and a part that has failed an error.
Diagnostic DiagnoseDrive(const Stop& stop);
// `latest` is null while there is no recent one.
Diagnostic DiagnoseTarget(const Exchange* latest);
Diagnostic DiagnoseDetector(const Detector& detector, const Health& health, double now_s);

// A DiagnosticArray.
RosFields DiagnosticFields(const std::vector<Diagnostic>& diagnostics, const std::string& robot_id);

}  // namespace aspire::robot
