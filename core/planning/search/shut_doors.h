#pragma once

#include <optional>
#include <vector>

#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"

namespace aspire {

// Tries the ways that are open on the user's map, and that robots have since found shut. When most
// of the belief lies beyond them, the robot goes back to each in turn, so that its scans show at
// once if one has opened.
class ShutDoors {
 public:
  // A step toward a door or a wait before it, if one is due. `has_other_work` says whether there is
  // belief that the robot can reach. The navigator must have begun the step.
  std::optional<Proposal> Plan(const PlanningCall& call, Navigator& navigator, bool has_other_work);

  void Reframe(const Pose& new_from_old);

 private:
  struct Door {
    Point position;
    Point approach;  // A node from which it is in sight.
  };

  struct Visit {
    Point position;
    double time_s;
  };

  std::optional<Door> Choose(const PlanningCall& call, bool has_other_work) const;

  std::optional<Door> door_;
  std::optional<double> arrived_s_;
  double chosen_s_ = -kInfinity;
  std::vector<Visit> visits_;
};

}  // namespace aspire
