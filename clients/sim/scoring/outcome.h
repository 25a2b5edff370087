#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "clients/sim/scoring/calibration.h"
#include "clients/sim/world/bodies.h"

namespace aspire::sim {

// Times this near to each other are the same, but for rounding.
inline constexpr double kSameTimeS = 1e-7;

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
  bool in_view = false;  // Of any sensor of any robot.
  // Since the last sample: absolute values, and the mean over the driven robots.
  double accel_mps2 = 0;
  double turn_accel_radps2 = 0;

  bool on_wrong_person = false;  // It says that it is tracking, and has a bystander or a ghost.
  std::optional<double> identity_probability;  // While it says that it is tracking someone.
  std::vector<Point> bystanders;
};

// A time after the first sighting for which no robot had the target in view.
struct Loss {
  double start_s = 0;
  double end_s = 0;
};

struct RobotOutcome {
  Body body;  // At the end.
  int steps = 0;
  int lost_steps = 0;      // The request or its reply.
  int late_commands = 0;   // Dropped by the robot.
  int too_old_frames = 0;  // Ignored by the server.
  int safety_stops = 0;
};

// Whether a bystander or a ghost is nearer to the estimate than the target, which is well off it.
bool IsOnWrongPerson(Point estimate, const Scene& scene, const v1::Scenario& scenario);

// docs/simulator.md defines the figures.
struct Outcome {
  double duration_s = 0;
  std::optional<Sighting> sighting;
  std::vector<Sample> samples;
  std::vector<Incident> incidents;  // In order of time.
  std::vector<RobotOutcome> robots;
  bool has_others = false;  // Bystanders or ghosts.
  int map_updates = 0;

  // In real time.
  std::vector<double> step_times_s;  // As the client saw them.
  double planning_time_s = 0;
  int64_t iterations = 0;
  double following_time_s = 0;  // The part of planning_time_s in which there were rollouts.
  int64_t rollouts = 0;

  double search_s() const { return sighting ? sighting->time_s : duration_s; }
  // Nothing, unless the run went on after a sighting.
  std::optional<double> LossRate() const;
  std::optional<double> MeanError() const;
  std::optional<double> MeanAccel() const;
  std::optional<double> MeanTurnAccel() const;
  std::optional<bool> Kept() const;  // Whether no loss lasted 5 s.

  // Nothing without others. Unlike the figures above, these cover the search too.
  std::optional<double> WrongPersonShare() const;
  std::optional<double> LeastGap() const;
  void AddIdentityForecasts(Calibration& calibration) const;

  std::vector<Loss> Losses() const;
  int Count(Incident::Kind kind) const;
};

}  // namespace aspire::sim
