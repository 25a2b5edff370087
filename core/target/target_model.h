#pragma once

#include <optional>
#include <span>

#include "core/common/random.h"
#include "core/map/map.h"
#include "core/target/control_schedule.h"
#include "core/target/target_spec.h"
#include "core/target/target_state.h"
#include "core/target/walk_model.h"

namespace aspire {

// Where a target may be, and how it moves. Immutable; the map must outlive it.
class TargetModel {
 public:
  struct Options {
    bool errands = true;
    // With known controls, takes the stated process noise as an upper bound: hypotheses carry
    // different shares of it, and those that the controls would drive into a wall lose weight.
    // With unknown intent, hypotheses differ in how steadily they walk.
    bool learned_noise = true;
  };

  TargetModel(const Map& map, const TargetSpec& spec, Options options);

  TargetMotion motion() const { return motion_; }
  double radius_m() const { return radius_m_; }
  double max_speed_mps() const { return max_speed_mps_; }

  // Uniform over the places where the target fits; over all free space if it fits nowhere.
  TargetState DrawAnywhere(Random& random) const;
  // The component is in the world frame, as the user gave it. Truncated to free space. A component
  // far from any is spread until it reaches some.
  TargetState DrawFrom(const PriorComponent& component, Random& random) const;
  TargetState DrawNear(Point position, Random& random) const;
  TargetState DrawAt(Point position, Random& random) const;
  // Makes copies of one hypothesis differ in what a single detection cannot tell.
  void Diversify(TargetState& state, Random& random) const;
  // Brings a stored hypothesis, perhaps another release's, within what this model can advance.
  void Mend(TargetState& state) const;

  // One step of the motion, which never crosses a wall. May scale weights down.
  void Advance(std::span<TargetState> states, std::span<float> weights,
               const ControlSchedule& schedule, double from_s, double to_s, Random& random) const;

 private:
  TargetState Draw(Point position, double yaw_rad, Random& random) const;
  void FollowControls(std::span<TargetState> states, std::span<float> weights, const Pose& step,
                      double blocked_weight) const;
  void AddNoise(std::span<TargetState> states, double step_s, Random& random) const;

  const Map& map_;
  Pose grid_from_world_;  // Variances are stated along the world's axes.
  TargetMotion motion_;
  double radius_m_;
  double max_speed_mps_;
  PoseVariance noise_;
  bool learns_noise_;
  std::optional<WalkModel> walk_;
  std::vector<PackedPoint> sites_;  // An even sample of the cells where the target fits.
  double site_spacing_m_ = 0;
};

}  // namespace aspire
