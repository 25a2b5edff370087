#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/target/target_spec.h"

namespace aspire {

// A target's known controls. Each holds until the next starts; before the first it stands still.
class ControlSchedule {
 public:
  // Replaces the schedule from the first new start time on.
  void Replace(std::span<const TargetControl> controls) {
    if (controls.empty()) return;
    std::erase_if(controls_, [&](const TargetControl& control) {
      return control.start_time_s >= controls.front().start_time_s;
    });
    controls_.insert(controls_.end(), controls.begin(), controls.end());
    if (controls_.size() > kMostControls) controls_.resize(kMostControls);
  }

  // Drops the controls that ended by this time.
  void ForgetBefore(double time_s) {
    const auto next = FirstAfter(time_s);
    if (next != controls_.begin()) controls_.erase(controls_.begin(), next - 1);
  }

  // The target's pose at `to_s`, in the frame of its pose at `from_s`.
  Pose Displacement(double from_s, double to_s) const {
    Pose pose;
    for (auto next = FirstAfter(from_s); from_s < to_s; ++next) {
      const double end_s = next == controls_.end() ? to_s : std::min(to_s, next->start_time_s);
      if (next != controls_.begin()) pose = Advance(pose, (next - 1)->velocity, end_s - from_s);
      if (next == controls_.end()) break;
      from_s = end_s;
    }
    return pose;
  }

  // When the last control starts: beyond this the schedule is a guess.
  double known_until_s() const {
    return controls_.empty() ? -kInfinity : controls_.back().start_time_s;
  }

  const std::vector<TargetControl>& controls() const { return controls_; }

 private:
  static constexpr size_t kMostControls = 20000;

  std::vector<TargetControl>::const_iterator FirstAfter(double time_s) const {
    return std::ranges::upper_bound(controls_, time_s, {}, &TargetControl::start_time_s);
  }

  std::vector<TargetControl> controls_;
};

}  // namespace aspire
