#pragma once

#include <optional>

#include "core/planning/following/follow_problem.h"
#include "core/planning/following/standoff.h"
#include "core/planning/planner.h"

namespace aspire::following {

// What is smoothed from one step's problem to the next.
struct ProblemMemory {
  std::optional<double> course_rad;  // The way that the target was last clearly going.
  Standoff standoff;
  int aimed_sensor = 0;
};

// Turns a planning call into a FollowProblem, in two stages, since a far robot needs only the
// first.
class ProblemBuilder {
 public:
  // The robot, the horizon and the target's futures. Builds the call's forecast.
  void Forecast(const PlanningCall& call, ProblemMemory& memory);
  // The maps, the viewsheds, the teammates and the place to keep.
  void Survey(const PlanningCall& call, ProblemMemory& memory);

  const FollowProblem& problem() const { return problem_; }

 private:
  void Aim(const PlanningCall& call, ProblemMemory& memory);
  void CopyMaps(const PlanningCall& call);
  void CastViewsheds(const PlanningCall& call);
  void WeighFutures(const PlanningCall& call);
  void AddTeammates(const PlanningCall& call);
  void ChooseDistance(const PlanningCall& call, ProblemMemory& memory);
  void ChoosePlace(const PlanningCall& call, ProblemMemory& memory);

  FollowProblem problem_;
  bool is_backup_ = false;
};

}  // namespace aspire::following
