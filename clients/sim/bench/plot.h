#pragma once

#include <string>
#include <vector>

#include "clients/sim/bench/runner.h"

namespace aspire::sim {

// An SVG picture with a panel for each main figure, showing means and their 95% intervals.
std::string PlotStudy(const Study& study, const std::vector<ArmResult>& results,
                      const std::string& caption,
                      std::span<const Figure> suite_figures = kSearchFigures);

}  // namespace aspire::sim
