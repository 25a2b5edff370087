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
  v1::SimulatedLink link;  // Over the suite's own.
  bool mecanum = false;
  void (*adjust)(v1::Scenario&) = nullptr;  // Any other change to the suite's scenario.

  std::string reference;            // The arm that this one is compared with, if any.
  std::vector<std::string> rivals;  // Scenarios are counted in which it beats all of these.
  std::string curve;                // In a study with an axis: the line that it lies on,
  double position = 0;              // and where.
};

// What a user may vary in a study's arms.
struct ArmOptions {
  v1::PlannerOptions planner;  // Gives the budget or the iterations.
  int robots = 1;
  bool mecanum = false;
  std::vector<double> budgets_ms;  // Empty: the study's own.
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
  std::string suite_on_a_map = "building";  // With a user's own map.
  int trials = 1;
  int robots = 1;
  double budget_ms = 10;  // 0: each arm has its own.
};

std::span<const Study> Studies();

}  // namespace aspire::sim
