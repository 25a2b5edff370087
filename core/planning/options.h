// What a caller tells a planner. planner.proto documents each field and its default.
#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "core/information/estimator_kind.h"

namespace aspire {

enum class Algorithm { kAspire, kAspirePaper, kNextBestView, kIigTree };

// What Algorithm::kAspire adds to the paper. The other algorithms use none of it.
struct Additions {
  bool routes = true;
  bool commitment = true;
  bool tracking_margin = true;
  bool sensor_model = true;
  bool learned_noise = true;
  bool errands = true;
  bool coordination = true;
  bool information = true;
};

struct PlannerOptions {
  Algorithm algorithm = Algorithm::kAspire;
  std::optional<EstimatorKind> estimator;
  int particles = 3000;
  std::optional<double> search_horizon_s;
  std::optional<double> tracking_horizon_s;
  std::optional<double> standoff_m;
  double safety_margin_m = 0.02;
  Additions additions;
};

// Planning ends at the first of these, after at least one iteration. Set a deadline, a limit on
// iterations, or both. Without a deadline, no clock affects the result.
struct Budget {
  std::optional<std::chrono::steady_clock::time_point> deadline;
  std::optional<int> max_iterations;
  std::function<bool()> cancelled;  // Polled once an iteration, if set.
};

}  // namespace aspire
