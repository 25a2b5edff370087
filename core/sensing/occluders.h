#pragma once

#include <vector>

#include "core/common/pose.h"

namespace aspire {

// What things that are not on the map hide from one place: a depth buffer over the full circle.
class Occluders {
 public:
  explicit Occluders(Point apex) : apex_(apex) {}

  // A disc hides what lies more than `margin_m` behind its centre. One over the apex hides nothing.
  void Add(Point centre, double radius_m, double margin_m);
  bool Hides(Point place) const;

 private:
  Point apex_;
  std::vector<float> depths_m2_;  // By bearing. Empty while nothing is hidden.
};

}  // namespace aspire
