// The mission that the tests of saved state save and restore.
#pragma once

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

}  // namespace aspire::testing
