#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/planning/planner.h"

namespace aspire {

// One piece of a manoeuvre: an arc, a sidestep or a turn on the spot.
struct Leg {
  // Per metre driven; for a turn on the spot, per radian turned. So its Speed is 1 or 0.
  Velocity shape;
  Pose end;
};

// A short search over poses (hybrid A*), for where steering at a point will not do: three-point
// turns, and ways round a teammate or an obstacle that the map does not show.
class ManoeuvreSearch {
 public:
  // What guides the search: to have a place at a bearing, and within a distance.
  struct Toward {
    Point place;
    double bearing_rad = 0;
    double within_m = 0;
  };

  // Legs from the snapshot's pose to one that `is_done` accepts. Empty if a bounded search finds
  // none.
  std::vector<Leg> Find(const PlanningCall& call, const Toward& toward,
                        absl::FunctionRef<bool(const Pose&)> is_done);

 private:
  struct Node {
    Leg leg;
    int parent;
    double cost_s;
  };

  bool MarkVisited(const Pose& pose, double cell_m, double cell_rad);
  std::vector<Leg> LegsTo(int node) const;

  std::vector<Node> nodes_;
  std::vector<std::pair<double, int>> frontier_;
  std::vector<bool> visited_;  // A hash set that may mistake a new pose for a visited one.
};

// The command that continues a manoeuvre, dropping the legs that are done. If the manoeuvre has
// ended or its way is no longer clear, it is emptied and there is no command.
std::optional<Velocity> ContinueManoeuvre(const PlanningCall& call, std::vector<Leg>& legs);

}  // namespace aspire
