#pragma once

#include <span>
#include <vector>

#include "core/common/random.h"
#include "core/planning/snapshot.h"

namespace aspire {

// The target's motion does not depend on the robot, so one set of futures serves a whole plan. Tree
// nodes then hold only weights, and all actions are compared on the same random draws.
class Forecast {
 public:
  struct Shape {
    int particles = 0;  // Rounded up to a multiple of kBatchPadding.
    double horizon_s = 0;
    double first_step_s = 0;
    double growth = 1;                  // Each step is this much longer than the one before,
    double longest_step_s = kInfinity;  // up to this.
  };

  // Slice 0 is at the snapshot's time. While a search is confined to an area, a future that would
  // leave it waits at its edge, so that no look or goal outside it is worth anything.
  void Build(const TargetModel& model, const Snapshot& snapshot, const Shape& shape,
             Random& random);

  int size() const { return size_; }
  int slices() const { return static_cast<int>(times_s_.size()); }
  double time_s(int slice) const { return times_s_[slice]; }
  // The slice nearest to a time after slice 0.
  int SliceAt(double time_s) const {
    const double tick = std::min(time_s * ticks_per_s_ + 0.5, slice_of_tick_.size() - 1.0);
    return slice_of_tick_[static_cast<int>(std::max(tick, 0.0))];
  }

  std::span<const float> weights() const { return weights_; }  // They sum to 1.
  std::span<const float> x(int slice) const { return std::span(x_).subspan(slice * size_, size_); }
  std::span<const float> y(int slice) const { return std::span(y_).subspan(slice * size_, size_); }
  Point position(int slice, int i) const { return {x_[slice * size_ + i], y_[slice * size_ + i]}; }
  Point Mean(int slice, std::span<const float> weights) const;

 private:
  void Record(double time_s);

  int size_ = 0;
  std::vector<TargetState> states_;
  std::vector<TargetState> earlier_;
  std::vector<float> weights_;
  std::vector<float> x_;
  std::vector<float> y_;
  std::vector<double> times_s_;
  double ticks_per_s_ = 0;
  std::vector<int> slice_of_tick_;
};

}  // namespace aspire
