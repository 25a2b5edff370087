#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/bench/figures.h"

namespace aspire::sim {

inline constexpr Figure kSearchFigures[] = {kSearch,        kLoss,     kError,    kFound,
                                            kIterationRate, kStepTime, kRoundTime};
inline constexpr int kMainFigures = 3;

// A family of scenarios, one for each seed.
struct Suite {
  std::string_view name;
  v1::Scenario (*scenario)();  // With one robot, and every place left to the seed.
  v1::OccupancyGrid (*map)(uint64_t seed);
  // Those in its table. The first kMainFigures are compared and plotted, and the very first ranks
  // its episodes.
  std::span<const Figure> figures = kSearchFigures;
};

std::span<const Suite> Suites();

// Makes the map stale, as it is in the suite `furniture`.
void MoveFurniture(v1::Scenario& scenario);

}  // namespace aspire::sim
