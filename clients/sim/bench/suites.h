#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "aspire/v1/scenario.pb.h"

namespace aspire::sim {

// A family of scenarios, one for each seed.
struct Suite {
  std::string_view name;
  v1::Scenario (*scenario)();  // With one robot, and every place left to the seed.
  v1::OccupancyGrid (*map)(uint64_t seed);
};

std::span<const Suite> Suites();

}  // namespace aspire::sim
