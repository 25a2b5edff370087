#pragma once

#include <algorithm>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

// Discs to stay out of. Runs of discs share a bounding circle, so queries are quickest when
// neighbours are added in turn, as a laser scan's points are.
class DiscSet {
 public:
  void Clear() {
    discs_.clear();
    runs_.clear();
  }

  bool empty() const { return discs_.empty(); }

  void Add(Point centre, double radius_m) {
    if (runs_.empty() || runs_.back().count == kLongestRun ||
        Distance(centre, runs_.back().bound.centre) > 4 * radius_m) {
      runs_.push_back({{centre, 0}, static_cast<int>(discs_.size()), 0});
    }
    Run& run = runs_.back();
    run.bound.radius_m =
        std::max(run.bound.radius_m, Distance(centre, run.bound.centre) + radius_m);
    ++run.count;
    discs_.push_back({centre, radius_m});
  }

  template <typename Visit>
  void ForEachCentre(Visit visit) const {
    for (const Disc& disc : discs_) visit(disc.centre);
  }

  // The distance to the nearest disc's edge, negative inside it, and at most `cap_m`.
  double Gap(Point point, double cap_m) const {
    for (const Run& run : runs_) {
      if (!IsWithin(run.bound, point, cap_m)) continue;
      for (int i = run.first; i < run.first + run.count; ++i) {
        if (IsWithin(discs_[i], point, cap_m))
          cap_m = Distance(point, discs_[i].centre) - discs_[i].radius_m;
      }
    }
    return cap_m;
  }

 private:
  static constexpr int kLongestRun = 24;

  struct Disc {
    Point centre;
    double radius_m;
  };

  struct Run {
    Disc bound;
    int first;
    int count;
  };

  static bool IsWithin(const Disc& disc, Point point, double gap_m) {
    const double reach_m = disc.radius_m + gap_m;
    return reach_m > 0 && SquaredNorm(point - disc.centre) < Square(reach_m);
  }

  std::vector<Disc> discs_;
  std::vector<Run> runs_;
};

}  // namespace aspire
