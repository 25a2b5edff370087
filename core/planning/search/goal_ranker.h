#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/map/roadmap.h"
#include "core/planning/navigation/aiming.h"
#include "core/planning/snapshot.h"
#include "core/planning/tree/forecast.h"
#include "core/planning/tree/tree_problem.h"

namespace aspire {

// A place worth a look: where some belief will be by the time that the robot can see it.
struct Goal {
  Point position;
  float mass = 0;
  float time_s = 0;  // To get it in view.
  float rate = 0;    // Mass for the time that it takes.
};

// Groups a forecast's particles into goals about a view in size. Belief that no route leads near
// is left out.
class GoalRanker {
 public:
  // All must outlive this use.
  void Reset(const RobotContext& robot, const Aiming& aiming, const Forecast& forecast);

  // In no order. `routes` starts at the state's pose. The result lasts until the next call.
  std::span<Goal> Goals(const PlanState& state, const RouteTree& routes,
                        std::span<const float> weights);

  // The mean time to drive to a particle that can be reached.
  double MeanTravelTime(const RouteTree& routes, std::span<const float> weights) const;

 private:
  struct Place {
    int32_t node;
    int32_t cell;
  };

  struct Tally {
    float mass = 0;
    float heaviest = 0;
    int slice = 0;
    int particle = 0;
    float time_s = 0;
  };

  // How long it takes to turn until some sensor has a place at the edge of its view.
  double TurnTime(Point heading, Point offset) const;

  const RobotContext* robot_ = nullptr;
  const Forecast* forecast_ = nullptr;
  const Aiming* aiming_ = nullptr;
  std::vector<Place> places_;   // By slice and particle.
  std::vector<Tally> tallies_;  // By cell; all zero between calls.
  std::vector<int> used_cells_;
  std::vector<Goal> goals_;
};

}  // namespace aspire
