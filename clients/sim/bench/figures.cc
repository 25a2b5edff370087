#include "clients/sim/bench/figures.h"

#include <numeric>

#include "clients/sim/bench/statistics.h"

namespace aspire::sim {

EpisodeFigures FiguresOf(const Outcome& outcome) {
  EpisodeFigures figures;
  figures[kSearch] = outcome.search_s();
  figures[kLoss] = outcome.LossRate();
  figures[kError] = outcome.MeanError();
  figures[kFound] = outcome.sighting ? 1 : 0;
  if (outcome.planning_time_s > 0)
    figures[kIterationRate] = outcome.iterations / outcome.planning_time_s;
  if (const std::optional<bool> kept = outcome.Kept()) figures[kKept] = *kept ? 1 : 0;
  figures[kAccel] = outcome.MeanAccel();
  figures[kTurnAccel] = outcome.MeanTurnAccel();
  if (outcome.following_time_s > 0)
    figures[kRolloutRate] = outcome.rollouts / outcome.following_time_s;
  figures[kWrongPerson] = outcome.WrongPersonShare();
  figures[kLeastGap] = outcome.LeastGap();
  const std::vector<double>& times_s = outcome.step_times_s;
  figures[kStepTime] = Quantile(times_s, 0.5);
  if (!times_s.empty()) {
    figures[kRoundTime] =
        std::reduce(times_s.begin(), times_s.end()) / times_s.size() * outcome.robots.size();
  }
  return figures;
}

}  // namespace aspire::sim
