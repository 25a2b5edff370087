#pragma once

#include <vector>

#include "core/common/random.h"
#include "core/map/roadmap.h"

namespace aspire::sim {

// The nodes of one connected part of a roadmap, to draw places from.
class Places {
 public:
  // The part that holds `point`, or the largest if none does. The roadmap must have a node.
  Places(const Roadmap& roadmap, Point point) : Places(roadmap, PartAt(roadmap, point)) {}
  // Part 0 is the largest.
  Places(const Roadmap& roadmap, int part) : roadmap_(roadmap) {
    for (int node = 0; node < roadmap.size(); ++node) {
      if (roadmap.component(node) == part) nodes_.push_back(node);
    }
  }

  const std::vector<int>& nodes() const { return nodes_; }
  int DrawNode(Random& random) const {
    return nodes_[random.Below(static_cast<int>(nodes_.size()))];
  }
  Pose DrawPose(Random& random) const {
    const Point position = roadmap_.position(DrawNode(random));
    return {position.x, position.y, random.Uniform(-kPi, kPi)};
  }

 private:
  static int PartAt(const Roadmap& roadmap, Point point) {
    const int node = roadmap.NodeNear(point);
    return node == kNoNode ? 0 : roadmap.component(node);
  }

  const Roadmap& roadmap_;
  std::vector<int> nodes_;
};

}  // namespace aspire::sim
