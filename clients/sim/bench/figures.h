#pragma once

#include <array>
#include <optional>

#include "clients/sim/scoring/outcome.h"

namespace aspire::sim {

enum Figure {
  kSearch,
  kLoss,
  kError,
  kFound,
  kIterationRate,
  kStepTime,
  kRoundTime,
  kKept,
  kAccel,
  kTurnAccel,
  kRolloutRate,
  kWrongPerson,
  kLeastGap,
  kFigureCount
};

struct FigureName {
  const char* key;    // In JSON.
  const char* label;  // For a person, who is shown the value times `scale`.
  double scale;
  bool shows_interval = true;
};

inline constexpr FigureName kFigureNames[kFigureCount] = {
    {"search_s", "Search (s)", 1},
    {"loss_rate", "Loss rate (%)", 100},
    {"error_m", "Error (m)", 1},
    {"found", "Found (%)", 100, false},
    {"iterations_per_s", "Iterations (1,000/s)", 1e-3, false},
    {"median_step_s", "Median step (ms)", 1e3, false},
    {"round_s", "Round (ms)", 1e3, false},
    {"kept", "Kept (%)", 100, false},
    {"accel_mps2", "Accel (m/s²)", 1},
    {"turn_accel_radps2", "Turn accel (rad/s²)", 1},
    {"rollouts_per_s", "Rollouts (1,000/s)", 1e-3, false},
    {"wrong_person", "Wrong person (%)", 100},
    {"least_gap_m", "Least gap (m)", 1},
};

// Nothing where a figure is undefined.
using EpisodeFigures = std::array<std::optional<double>, kFigureCount>;

EpisodeFigures FiguresOf(const Outcome& outcome);

}  // namespace aspire::sim
