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
  bool scans = false;
  int bystanders = 0;  // In each session.
  // Adds a session on a square map of this many cells a side, which is replaced again and again in
  // the second half of the run.
  int map_side = 0;
  double map_period_s = 1;

  double duration_s = 10;
  double timeout_s = 1;
  int connections = 100;
  bool unary = false;
  uint64_t seed = 0;
  bool json = false;

  int all_robots() const { return (sessions + (map_side > 0)) * robots + heavy_robots; }
};

void AddBenchLoadCommand(Command bench);

}  // namespace aspire::cli
