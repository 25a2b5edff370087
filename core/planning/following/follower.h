#pragma once

#include <memory>
#include <optional>

#include "core/planning/navigation/navigator.h"
#include "core/planning/planner.h"

namespace aspire {

// Memory that a follower uses within one call, and that any other may use next.
class FollowerScratch {
 public:
  FollowerScratch();
  ~FollowerScratch();

 private:
  friend class Follower;
  struct Buffers;
  std::unique_ptr<Buffers> buffers_;
};

// Keeps a tracked target in view, by model predictive path integral control (Williams et al.,
// 2017). A robot that is far from the target, or shut off from it, goes by the roadmap first.
class Follower {
 public:
  Follower();
  ~Follower();

  // The navigator must have begun the step. Interrupting it makes the next plan start afresh.
  Proposal Plan(const PlanningCall& call, Navigator& navigator);

 private:
  struct Memory;
  std::unique_ptr<Memory> memory_;
};

}  // namespace aspire
