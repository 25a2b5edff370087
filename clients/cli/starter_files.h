#pragma once

// The text of the scenario that `aspire init` writes.

#include <string>

#include "aspire/v1/scenario.pb.h"
#include "core/common/pose.h"

namespace aspire::cli {

struct StarterFacts {
  v1::Scenario scenario;  // The indoor one, fitted to its map.
  double scale = 1;       // By which it was shrunk.
  Point start;            // Where a robot has room.
};

std::string StarterScenario(const StarterFacts& facts);

// Quoted, so that it stays text whatever it holds.
std::string YamlString(const std::string& text);

}  // namespace aspire::cli
