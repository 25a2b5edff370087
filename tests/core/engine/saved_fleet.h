// The mission that the tests and the fuzzer of the snapshot reader save and restore.
#pragma once

#include <cmath>
#include <memory>

#include "core/engine/engine.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

inline const RobotSpec kSavedRobot{{0.2, 1, 1.5, 0, 0.5}, {0.5, 4, 1.05, 0.1, 0.02}, 0.25};

// Robots "a" and "b" in two rooms.
inline std::unique_ptr<Engine> NewSavedFleet(TargetMotion motion = TargetMotion::kUnknownIntent,
                                             int particles = 40) {
  static const std::shared_ptr<const Map> map = TwoRooms(1).MakeMap();
  auto mission = std::make_unique<Engine>(
      map,
      MissionOptions{.target = {.motion = motion}, .planner = {.particles = particles}, .seed = 3});
  mission->AddRobot("a", kSavedRobot, {1, 3, 0});
  mission->AddRobot("b", kSavedRobot, {3, 1, 1.5});
  return mission;
}

// Restores any bytes. If they are accepted, whether the mission then works and can be saved again.
// It plans only if given a workspace, since that takes far longer than the rest.
inline bool RefusesOrSurvives(std::string_view saved, Workspace* workspace) {
  const auto mission = NewSavedFleet();
  if (!mission->Restore(saved).ok()) return true;
  double sum = 0;
  for (const char* id : {"a", "b"}) {
    const Report report{.time_s = 9, .pose = {1, 3}, .detections = {{2, 0}}};
    sum += mission->Observe(id, report)->belief.estimate.mean.x;
    if (workspace != nullptr) {
      sum += mission->Plan(id, {.max_iterations = 1}, *workspace)->command.linear_mps;
    }
  }
  return std::isfinite(sum) && !mission->SaveBytes().empty();
}

}  // namespace aspire::testing
