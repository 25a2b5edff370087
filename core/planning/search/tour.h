#pragma once

#include <span>
#include <vector>

#include "core/planning/planner.h"
#include "core/planning/search/coverage.h"

namespace aspire {

// What a tour is judged by in one step.
struct TourProblem {
  const PlanningCall& call;  // Its router must have routes from the robot.
  Coverage& coverage;
  const Coverage::Set& seen;  // Already, or by teammates.
  double patience_s = 0;      // The discount's time constant.
  double horizon_s = 0;
};

// A list of stops, joined by shortest routes. Its value is the belief that it sees, discounted by
// when, and it improves by local search, as in the orienteering and minimum latency problems.
class Tour {
 public:
  std::span<const Point> stops() const { return places_; }
  // As of the last Evaluate or Improve: a share of the belief.
  double value() const { return value_; }

  void Clear() { places_.clear(); }
  void DropFirst() { places_.erase(places_.begin()); }
  void Reframe(const Pose& new_from_old);

  // Finds the routes that Evaluate will need. False if time ran out first.
  bool PrepareRoutes(const PlanningCall& call) const;
  // Puts the stops on this step's roadmap, and drops those that no route reaches.
  void Evaluate(const TourProblem& problem);
  // Tries one random change, and keeps it if it is better. Evaluate must have been called in this
  // step, here and below.
  void Improve(const TourProblem& problem);
  // Its nodes, up to a time.
  std::vector<PathPoint> Trace(const TourProblem& problem, double until_s);

 private:
  struct Stop {
    int node = kNoNode;
    // Routes are found from stops that have been kept, so that a trial costs no route search.
    bool is_trial = false;
  };

  // How things stand on reaching a stop.
  struct Progress {
    Coverage::Set seen;
    Point position;
    Point heading;
    double time_s = 0;
    double value = 0;
  };

  struct Hop {
    int node;
    float cost_m;
  };

  void FindLeg(const TourProblem& problem, std::span<const Stop> stops, size_t leg);
  void DriveLeg(const TourProblem& problem, std::span<const Stop> stops, size_t leg,
                Progress& progress, std::vector<PathPoint>* path = nullptr);
  // Makes `trial_` a changed copy of `stops_`. False if it found no change to make.
  bool Mutate(const TourProblem& problem);
  bool InsertStop(const TourProblem& problem);
  // Recomputes all from a leg on, and drops the stops beyond the horizon.
  void Settle(const TourProblem& problem, size_t first_leg);

  std::vector<Point> places_;  // These outlast a roadmap.
  std::vector<Stop> stops_;
  std::vector<Progress> before_;  // Each leg, and then the end.
  double value_ = 0;
  std::vector<Stop> trial_;
  std::vector<Hop> hops_;
};

}  // namespace aspire
