#pragma once

#include <filesystem>

#include "absl/status/statusor.h"
#include "aspire/v1/scenario.pb.h"

namespace aspire::sim {

// Reads a scenario file and checks what the simulator itself relies on; the server checks the rest.
// In the result, `map` and `keep_out_mask` are paths from the working folder.
absl::StatusOr<v1::Scenario> LoadScenario(const std::filesystem::path& path);

// An indoor robot with an ordinary camera and no prior. It suits any building, and names no map.
v1::Scenario IndoorScenario();

// Drops all that belongs to the scenario's own map, so that it can be staged on any other: places,
// zones, obstacles, doors, ghosts, listed bystanders, the search area, the walk's clearance, and
// the time allowed for the search.
void DetachFromMap(v1::Scenario& scenario);

// The API's defaults, which the simulated truth must share.
inline double TargetRadius(const v1::Target& target) {
  return target.has_radius_m() ? target.radius_m() : 0.15;
}
inline double TargetTopSpeed(const v1::Target& target) {
  return target.has_max_speed_mps() ? target.max_speed_mps() : 1;
}
inline double DetectionProbability(const v1::Sensor& sensor) {
  return sensor.has_detection_probability() ? sensor.detection_probability() : 0.9;
}
inline double FalseAlarmProbability(const v1::Sensor& sensor) {
  return sensor.has_false_alarm_probability() ? sensor.false_alarm_probability() : 0.001;
}

// Those of scenario.proto.
inline double WalkSpeed(const v1::Scenario& scenario) {
  return scenario.walk().has_speed_mps() ? scenario.walk().speed_mps()
                                         : 0.8 * TargetTopSpeed(scenario.target());
}
inline double WalkClearance(const v1::Scenario& scenario) {
  return scenario.walk().has_clearance_m() ? scenario.walk().clearance_m()
                                           : TargetRadius(scenario.target()) + 0.15;
}
inline double WalkTurnRate(const v1::TargetWalk& walk) {
  return walk.has_turn_rate_radps() ? walk.turn_rate_radps() : 1.2;
}

}  // namespace aspire::sim
