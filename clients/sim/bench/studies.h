#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "aspire/v1/scenario.pb.h"

namespace aspire::sim {

// One of the set-ups that a study plays on the same scenarios.
struct Arm {
  std::string name;
  v1::PlannerOptions planner;
  int robots = 1;
  v1::SimulatedLink link;

  std::string reference;            // The arm that this one is compared with, if any.
  std::vector<std::string> rivals;  // Scenarios are counted in which it beats all of these.
  std::string curve;                // In a study with an axis: the line that it lies on,
  double position = 0;              // and where.
};

// What a user may vary in a study's arms.
struct ArmOptions {
  v1::PlannerOptions planner;  // Gives the budget or the iterations.
  int robots = 1;
  std::vector<double> budgets_ms = {0.3, 1, 3, 10, 30, 100};
  std::vector<int> fleet_sizes = {1, 2, 4, 8, 16};
};

struct Study {
  std::string_view name;
  std::string_view title;
  std::vector<Arm> (*arms)(const ArmOptions& options);
  std::string_view axis;           // What the arms' positions measure. Empty: they are just names.
  bool plots_differences = false;  // From the reference, which shows small effects.

  // Defaults.
  std::vector<std::string> suites;
  int trials = 1;
  int robots = 1;
};

std::span<const Study> Studies();

}  // namespace aspire::sim
