#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cpp/connection/client.h"
#include "clients/sim/bench/statistics.h"
#include "clients/sim/bench/studies.h"
#include "clients/sim/bench/suites.h"

namespace aspire::sim {

struct PlayedEpisode {
  Stage stage;
  uint64_t trial = 0;
  Outcome outcome;
  double badness = 0;  // Its value of the suite's first figure.
};

struct ArmResult {
  Arm arm;
  std::array<Series, kFigureCount> figures;  // Each scenario's mean over its trials.
  // Over all episodes.
  int collisions = 0;
  int limit_violations = 0;
  int target_bumps = 0;
  int bystander_touches = 0;
  Calibration identity;
  std::vector<std::shared_ptr<const PlayedEpisode>> worst;  // The very worst first.
};

struct BenchPlan {
  Suite suite;
  std::vector<Arm> arms;
  std::optional<v1::OccupancyGrid> map;  // In place of the suite's own.
  uint64_t first_seed = 0;
  int scenarios = 1;
  int trials = 1;
  std::optional<double> duration_s;
  std::optional<double> follow_for_s;
  int jobs = 1;
  int worst_kept = 0;     // Episodes of each arm.
  bool no_laser = false;  // Takes away the suite's, if it has one.

  bool HasLaser() const { return !no_laser && suite.scenario().robots(0).has_laser(); }
};

// Plays every arm on every trial of every scenario, `jobs` episodes at a time. The arms take turns,
// so that a change in the machine's load falls on all alike. `keep_going` is called often, from any
// thread, with the number of episodes done; returning false cancels the run.
absl::StatusOr<std::vector<ArmResult>> RunBench(const client::Client& server, const BenchPlan& plan,
                                                const std::function<bool(int done)>& keep_going);

// Null if it was not played.
const ArmResult* FindArm(const std::vector<ArmResult>& results, const std::string& name);

struct Wins {
  int outright = 0;
  int tied = 0;
};

// The scenarios in which an arm's search is the shortest among the rivals'. Nothing unless there
// are rivals and all of them were played.
std::optional<Wins> CountWins(const std::vector<ArmResult>& results, const ArmResult& result,
                              const std::vector<std::string>& rivals);

}  // namespace aspire::sim
