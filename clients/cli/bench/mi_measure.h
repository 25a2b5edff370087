#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace aspire::cli {

struct BenchMiOptions {
  int scenarios = 50;
  int particles = 500;  // In view, in each scenario.
  uint64_t seed = 0;
  bool json = false;
};

// Errors are against quadrature, over the scenarios.
struct MiMethodResult {
  const char* key;
  const char* title;
  std::optional<double> paper_error_percent;
  double mean_error_nats = 0;
  double mean_error_percent = 0;
  double worst_error_percent = 0;
  double call_us = 0;
  double speedup = 0;  // Over literal sigma points.
};

struct MiScalingResult {
  int particles = 0;
  double call_us = 0;

  double particle_ns() const { return 1e3 * call_us / particles; }
};

struct MiResults {
  const char* instruction_set;
  double mean_information_nats = 0;
  std::vector<MiMethodResult> methods;
  std::vector<MiScalingResult> lattice_scaling;
};

MiResults MeasureMi(const BenchMiOptions& options);

}  // namespace aspire::cli
