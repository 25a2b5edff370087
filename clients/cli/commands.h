#pragma once

// The subcommands. Each prints its results to standard output and its progress to standard error.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace aspire::cli {

struct MapFlags {
  std::string path;
  bool grey_is_unknown = false;
};

// Each overrides what the scenario says.
struct RunFlags {
  std::optional<double> budget_ms;
  std::optional<uint32_t> iterations;
  std::optional<double> duration_s;
  std::optional<double> follow_for_s;
};

absl::Status RunMapInfo(const MapFlags& map, bool json);

struct SimOptions {
  std::string scenario_path;
  std::string server;
  MapFlags map;
  RunFlags run;
  std::string picture_path;
  std::optional<uint64_t> seed;
  std::string algorithm;
  bool json = false;
};

absl::Status RunSim(const SimOptions& options);

struct BenchPlannersOptions {
  std::string study = "comparison";
  std::vector<std::string> suites;
  std::vector<std::string> arms;
  std::string server;
  MapFlags map;
  RunFlags run;
  int scenarios = 50;
  std::optional<int> trials;
  uint64_t first_seed = 0;
  std::vector<int> robots;
  std::vector<double> budgets_ms;
  std::optional<int> jobs;
  std::string out_folder;
  bool json = false;
};

absl::Status RunBenchPlanners(const BenchPlannersOptions& options);

}  // namespace aspire::cli
