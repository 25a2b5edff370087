#pragma once

namespace aspire {

// The search's tuning. Times are in looks (see Aiming::look_interval_s) and lengths in the main
// sensor's range, so that they scale with the robot.
struct SearchOptions {
  // The forecast's size grows as a power of the budget, which it shares with the iterations.
  double particles_at_reference = 512;
  double reference_budget_s = 0.01;
  double particles_power = 0.45;
  double fewest_particles = 64;
  double most_particles = 1024;

  // The horizon, in times to cross a square of the map's free area.
  double horizon_crossings = 1.3;
  double shortest_horizon_looks = 12;
  double longest_horizon_looks = 80;

  // In the forecast's first slice the target walks this far. Later slices are less sure, and
  // longer.
  double first_slice_ranges = 0.15;
  double fewest_slices = 4;
  double slice_growth = 1.15;
  double longest_slice_firsts = 2.5;  // Or, if that is longer, the horizon over the next.
  double late_slices_in_horizon = 12;

  // The discount's time constant: the larger of these shares of the horizon and of the mean time to
  // drive to the belief. Far belief would otherwise be worth nothing.
  double patience_horizons = 0.6;
  double patience_trips = 0.7;

  double exploration = 0.3;  // UCB's constant, relative to the returns.
  double hysteresis = 0.03;  // The share by which a new plan must beat the last.
  // A goal within a range of one that is listed would mostly repeat it, and keeps this of its
  // merit.
  double neighbour_merit = 0.6;
  int further_goal_pairs = 3;  // Listed after the arcs, for large budgets.
};

inline constexpr SearchOptions kSearchOptions;

}  // namespace aspire
