#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "clients/cli/flags.h"

namespace aspire::cli {

struct LoadOptions {
  ServerFlags server;
  // For a server of the benchmark's own.
  std::string store;  // Empty: SQLite, in a temporary folder.
  std::optional<int> server_cores;

  int sessions = 100;
  int robots = 1;  // In each session.
  double rate_hz = 10;
  double budget_ms = 1;
  int heavy_robots = 0;  // In one further session.
  double heavy_budget_ms = 50;
  std::optional<double> session_life_s;

  double duration_s = 10;
  double timeout_s = 1;
  int connections = 100;
  bool unary = false;
  uint64_t seed = 0;
  bool json = false;
};

void AddBenchLoadCommand(Command bench);

}  // namespace aspire::cli
