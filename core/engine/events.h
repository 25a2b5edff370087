// All that can change a World. The belief is a function of the seed and of the order of these.
// Positions are in the world frame. An event refers to its caller's data, and is not kept.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "core/engine/mission_types.h"
#include "core/engine/target_choice.h"

namespace aspire {

struct PreparedMap;
struct Robot;

// Replaces any robot of that id.
struct RobotJoined {
  std::shared_ptr<Robot> robot;
};

struct RobotLeft {
  const std::string& id;
};

// A robot's state and its sensors' measurements.
struct RobotReported {
  const std::string& id;
  const Report& report;
};

// In answer to the robot's latest report.
struct CommandIssued {
  const std::string& id;
  Velocity command;
  double valid_for_s = 0;
};

// The robot may have been given commands that are not on record, for this long.
struct CommandsLost {
  const std::string& id;
  double lost_s = 0;
};

struct MissionPaused {
  bool paused = false;
};

struct RobotPaused {
  const std::string& id;
  bool paused = false;
};

struct BeliefReset {
  std::span<const PriorComponent> prior;
};

struct HintGiven {
  Hint hint;
};

struct TargetSelected {
  const TargetChoice& choice;
};

// The user's update, the robots' findings, or both.
struct MapChanged {
  const PreparedMap& map;
};

struct FollowOptionsSet {
  const FollowOptions& follow;
};

}  // namespace aspire
