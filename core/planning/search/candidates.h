#pragma once

#include <optional>
#include <vector>

#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"

namespace aspire {

// The things of the target's size that a robot's laser has shown, followed from scan to scan. A
// laser cannot tell who is who, so each is worth a look with a camera until one has had it in view
// for long enough.
class Candidates {
 public:
  // Takes in the snapshot's scan, and what the fleet's cameras have in view. Call it every step.
  void Update(const PlanningCall& call);

  // A step toward a look at the best of them, if that is a better use of the time than searching
  // on. The navigator must have begun the step.
  std::optional<Proposal> Inspect(const PlanningCall& call, Navigator& navigator);

  void Reframe(const Pose& new_from_old);

 private:
  struct Candidate {
    Point position;
    Point origin;  // Where it was first seen.
    double likeness = 0;
    double seen_s = 0;       // When a scan last showed it.
    double missing_s = 0;    // For how long since then the laser has had its place in view.
    double pursued_s = 0;    // How long the robot has spent on it.
    double unseen = 1;       // The chance that cameras would have missed the target so far.
    double inspected_s = 0;  // When one last had it in view.
    int scans = 0;
    bool moves = false;
    bool is_chosen = false;
  };

  void Associate(const PlanningCall& call, const LaserView& laser);
  void NoteLooks(const PlanningCall& call, const Pose& base, std::span<const SensorModel> sensors);
  double Probability(const Candidate& candidate) const;

  std::vector<Candidate> candidates_;
  double scan_s_ = -kInfinity;
  // Rise with each that is looked at in vain, of those that stand and of those that move.
  double standing_decoys_ = 0;
  double moving_decoys_ = 0;
};

}  // namespace aspire
