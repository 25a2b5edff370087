#pragma once

#include <string>

namespace aspire::robot {

// One line of `aspire-robot check`.
struct Finding {
  std::string part;
  bool ok = false;
  std::string detail;
  bool warning = false;  // It passes, but the operator should read it.
};

}  // namespace aspire::robot
