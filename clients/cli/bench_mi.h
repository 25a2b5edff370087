// `aspire bench mi`: the error and speed of each mutual-information estimator.
#pragma once

#include <cstdint>

namespace aspire::cli {

struct BenchMiOptions {
  int scenarios = 50;
  int particles = 500;  // In view, in each scenario.
  uint64_t seed = 0;
  bool json = false;
};

// Prints results to standard output, and progress and errors to standard error. Returns the
// command's exit status.
int RunBenchMi(const BenchMiOptions& options);

}  // namespace aspire::cli
