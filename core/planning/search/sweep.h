#pragma once

#include <span>
#include <vector>

#include "core/planning/planner.h"
#include "core/planning/tree/tree_problem.h"

namespace aspire {

// What stays the same for all the sweeps of one search.
struct SweepModel {
  double horizon_s = 0;
  double patience_s = 0;  // The discount's time constant.
  double sighting_nats = 0;
};

// Plays out one action of a search. It moves the robot, looks with every sensor on the way, takes
// what they would have seen out of the weights, and adds up the reward.
class Sweep {
 public:
  // The poses of the looks are appended to `path`, if given. The arguments must outlive this.
  Sweep(const PlanningCall& call, const SweepModel& model, PlanState& state,
        std::span<float> weights, std::vector<PathPoint>* path)
      : call_(call),
        model_(model),
        state_(state),
        weights_(weights),
        path_(path),
        start_s_(state.time_s) {}

  void Hold(Velocity velocity, double duration_s);
  // A sketch of what the route follower will do: straight from waypoint to waypoint, slowing for
  // turns, until it sees the last. With no waypoints, the plan ends.
  void Travel(std::span<const Point> waypoints);

  Transition transition() const { return {reward_, Discount()}; }

 private:
  double Discount() const;
  double TravelSpeed(double bearing_rad) const;
  void SkipToEnd(std::span<const Point> waypoints);
  void Look(double after_s);
  void OpenFrontier(Point goal);

  const PlanningCall& call_;
  const SweepModel& model_;
  PlanState& state_;
  std::span<float> weights_;
  std::vector<PathPoint>* path_;
  double start_s_;
  double reward_ = 0;
};

}  // namespace aspire
