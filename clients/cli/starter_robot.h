#pragma once

// The text of the robot file that `aspire init` writes.

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/starter_files.h"

namespace aspire::cli {

// As the flags of the same names give it. Empty: the flag was left out.
struct RobotSetUp {
  std::string link;
  std::string detector;
  std::string ros_namespace;
  bool live_map = false;
  bool no_map = false;
  bool discover = false;
};

// Topics, frames and numbers, by their keys in `aspire-robot discover`'s answer.
using Discovered = std::map<std::string, std::string>;

// Asks the aspire-robot beside this program, whose complaints go to standard error.
absl::StatusOr<Discovered> DiscoverRobot(const std::string& ros_namespace);

// Fills in what the flags left out, from what was discovered or else by default. InvalidArgument
// for flags that do not go together.
absl::StatusOr<RobotSetUp> CompleteSetUp(RobotSetUp set_up, bool has_map, const Discovered& found);

// For a complete set-up. The scenario's map is empty if there is none.
std::string StarterRobotFile(const StarterFacts& facts, const RobotSetUp& set_up,
                             const Discovered& found);

}  // namespace aspire::cli
