#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"
#include "core/planning/search/coverage.h"
#include "core/planning/search/tour.h"

namespace aspire {

// Searches a widely spread belief with a laser. A robot then need not stop or turn to look, and
// what matters is the order in which it passes places, over minutes. It keeps one tour, improves it
// in every step, and grows a rival from nothing so as not to stay in a poor order.
class Patrol {
 public:
  // Nothing if this is a job for the tree: without a laser that covers more floor than the cameras,
  // or when the belief is in one place, or where scans cannot settle it. The navigator must have
  // begun the step.
  std::optional<Proposal> Plan(const PlanningCall& call, Navigator& navigator);

  void Reframe(const Pose& new_from_old);

 private:
  struct Scanned {
    Pose pose;
    double time_s;
  };

  void Resample(const PlanningCall& call);
  void NoteLook(const PlanningCall& call, const Pose& base, int gain);
  void DropReachedStops(const PlanningCall& call);
  void Optimise(const TourProblem& problem);

  Coverage coverage_;
  std::weak_ptr<const Roadmap> roadmap_;  // That of `coverage_`.
  double sampled_s_ = -kInfinity;
  bool suits_belief_ = false;
  Coverage::Set seen_{};     // Since the sample was taken.
  Coverage::Set claimed_{};  // By teammates' plans.
  std::deque<Scanned> scans_;
  std::deque<Scanned> looks_;  // Recent views that should have cleared much.
  Tour tour_;
  Tour rival_;
  int rival_trials_ = 0;
  int starved_steps_ = 0;
};

}  // namespace aspire
