#pragma once

#include <sys/types.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "clients/cli/bench/load.h"

namespace aspire::cli {

// Quantiles in constant memory. From 1 us to an hour, each is high by at most 1%.
class Latencies {
 public:
  void Add(double seconds) {
    const double bucket = std::ceil(std::log(std::max(seconds / kLeastS, 1.0)) / std::log(kRatio));
    ++buckets_[std::min(static_cast<size_t>(bucket), buckets_.size() - 1)];
    ++count_;
    most_s_ = std::max(most_s_, seconds);
  }

  int64_t count() const { return count_; }

  // By the nearest rank; `share` is in (0, 1]. Nothing if there are no values.
  std::optional<double> Quantile(double share) const {
    if (count_ == 0) return std::nullopt;
    int bucket = 0;
    for (int64_t seen = buckets_[0]; seen < share * count_;) seen += buckets_[++bucket];
    return std::min(kLeastS * std::pow(kRatio, bucket), most_s_);
  }

 private:
  static constexpr double kLeastS = 1e-6;
  static constexpr double kRatio = 1.01;

  std::vector<int64_t> buckets_ = std::vector<int64_t>(2'220);
  int64_t count_ = 0;
  double most_s_ = 0;
};

// What became of the steps of some robots. Every time counts from when the step was due.
struct StepTally {
  int64_t offered = 0;
  int64_t completed = 0;
  int64_t timed_out = 0;
  int64_t failed = 0;
  absl::Status first_failure;
  Latencies latency;         // Of the steps that completed or timed out.
  Latencies refusals;        // RESOURCE_EXHAUSTED.
  double longest_gap_s = 0;  // That any robot waited between two commands.
  int robots_served = 0;     // Those that had nearly all of their steps completed.

  // Sums over the completed steps, from the server's own account of each.
  double work_s = 0;
  int64_t iterations = 0;
  int64_t tracking = 0;
  int64_t tracks = 0;

  // `latency` again, by the half of the run: without and with updates of the map.
  Latencies first_half;
  Latencies second_half;
};

struct UpdateTally {
  Latencies latency;  // Of the updates that succeeded.
  int64_t failed = 0;
  absl::Status first_failure;
};

struct ProcessUsage {
  double cpu_s = 0;
  int64_t resident_bytes = 0;
  int threads = 0;
  int open_files = 0;
};

// Nothing if the process has gone.
std::optional<ProcessUsage> ReadProcessUsage(pid_t pid);
int64_t FolderBytes(const std::filesystem::path& folder);

// The state of a run at the end of one of its equal parts.
struct LoadSample {
  double time_s = 0;
  int64_t completed = 0;  // In that part, by all robots.
  std::optional<double> p99_s;
  int64_t sessions_made = 0;  // So far.
  double generator_cpu_s = 0;
  std::optional<ProcessUsage> server;
  std::optional<int64_t> store_bytes;
};

struct LoadResults {
  StepTally light;
  StepTally heavy;
  StepTally mapped;
  UpdateTally updates;
  Latencies send_lag;  // The generator's own share of the latencies.
  Latencies health;    // Of the checks that answered SERVING.
  int64_t health_failures = 0;
  std::vector<LoadSample> samples;  // The first is taken as the warm-up ends.
  int cores = 0;                    // That the server may run on; 0 if it is not ours.
};

std::string LoadText(const LoadOptions& options, const LoadResults& results);
std::string LoadJson(const LoadOptions& options, const LoadResults& results);

}  // namespace aspire::cli
