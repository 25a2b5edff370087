#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cpp/connection/client.h"
#include "clients/sim/stage.h"
#include "clients/sim/world/bodies.h"

namespace aspire::sim {

// The first true detection to reach the server.
struct Sighting {
  double time_s = 0;
  int robot = 0;
  Point target;
};

// The state of a run, taken once a tick of the walk.
struct Sample {
  double time_s = 0;
  v1::Mode mode = v1::MODE_SEARCHING;
  std::optional<Point> estimate;  // Nothing until the server has had a step.
  double error_m = 0;
  bool in_view = false;  // Of any robot.
};

struct RobotOutcome {
  Body body;  // At the end.
  int steps = 0;
  int lost_steps = 0;      // The request or its reply.
  int late_commands = 0;   // Dropped by the robot.
  int too_old_frames = 0;  // Ignored by the server.
  int safety_stops = 0;
};

// docs/simulator.md defines the figures.
struct Outcome {
  double duration_s = 0;
  std::optional<Sighting> sighting;
  std::vector<Sample> samples;
  std::vector<Incident> incidents;  // In order of time.
  std::vector<RobotOutcome> robots;

  // In real time.
  std::vector<double> step_times_s;  // As the client saw them.
  double planning_time_s = 0;
  int64_t iterations = 0;

  double search_s() const { return sighting ? sighting->time_s : duration_s; }
  // Nothing, unless the run went on after a sighting.
  std::optional<double> LossRate() const;
  std::optional<double> MeanError() const;
  int Count(Incident::Kind kind) const;
};

struct EpisodeOptions {
  // Trials of one stage differ in the cameras' and links' luck, and in the planner's seed.
  uint64_t trial = 0;
  // Called with each sample. Returning false cancels the run.
  std::function<bool(const Sample& sample, const std::optional<Sighting>& sighting)> on_sample;
  // Called before each event with its simulated time. It may sleep, to set a pace.
  std::function<void(double time_s)> wait_for;
  // Sends the target's pose to the live view, by a call that the planner cannot read.
  bool show_true_target = false;
};

// Plays the stage in simulated time, in a session of its own that it then deletes. The planner is
// sent only what real robots would know.
absl::StatusOr<Outcome> RunEpisode(const client::Client& server, const Stage& stage,
                                   const EpisodeOptions& options = {});

}  // namespace aspire::sim
