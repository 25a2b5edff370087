#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/planning/planner.h"

namespace aspire {

// A sample of the belief, held still, and which of it the robot's laser and cameras would show from
// each node of its roadmap. Views are worked out when first asked for. Unknown space is taken to be
// open, since it is seen into as it is explored.
//
// All calls after a Reset must be given the same roadmap, and a robot with a laser.
class Coverage {
 public:
  static constexpr int kMostParticles = 1024;
  using Set = std::array<uint64_t, kMostParticles / 64>;  // A bit for each particle.

  static bool Contains(const Set& set, int particle) {
    return ((set[particle / 64] >> (particle % 64)) & 1) != 0;
  }

  void Reset(const PlanningCall& call);

  int size() const { return size_; }
  Point position(int particle) const { return {x_[particle], y_[particle]}; }

  // Adds what the robot sees as it passes a node in a direction, and returns how much was new.
  int AddNodeView(const PlanningCall& call, int node, Point direction, Set& seen);
  // The same for one sensor, from anywhere.
  int AddView(const PlanningCall& call, const FieldOfView& view, Set& seen);
  // The share of the sample that is on known floor and in both sets.
  double ShareInBoth(const PlanningCall& call, const Set& a, const Set& b) const;

 private:
  // Neighbours in the sample are near in space, so a view fills few words of a Set.
  struct View {
    int32_t offset = -1;  // In words_, once it is known.
    uint8_t first_word = 0;
    uint8_t word_count = 0;
  };

  View FindView(const PlanningCall& call, int node, int heading);

  int size_ = 0;
  int headings_ = 1;
  std::vector<float> x_;
  std::vector<float> y_;
  std::vector<float> is_real_;  // 0 for padding.
  std::vector<int32_t> indices_;
  std::vector<std::pair<int, int>> beyond_frontiers_;  // Node and particle, sorted.
  std::vector<View> views_;                            // By node and heading.
  std::vector<uint64_t> words_;
};

}  // namespace aspire
