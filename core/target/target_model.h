#pragma once

#include <memory>
#include <span>

#include "core/common/random.h"
#include "core/map/map.h"
#include "core/target/control_schedule.h"
#include "core/target/motion_model.h"
#include "core/target/target_spec.h"
#include "core/target/target_state.h"
#include "core/target/terrain.h"

namespace aspire {

// A target on one version of the map: its MotionModel with that version's Terrain. The filter is
// given one in each call. Immutable; the map must outlive it.
class TargetModel {
 public:
  struct Options {
    bool destinations = true;   // See Terrain.
    bool learned_noise = true;  // See MakeMotionModel.
  };

  // An earlier version's model saves time, and does not change the result.
  TargetModel(const TargetLayers& layers, const TargetSpec& spec, Options options,
              const TargetModel* earlier = nullptr);
  TargetModel(const Map& map, const TargetSpec& spec, Options options)
      : TargetModel({map, map}, spec, options) {}

  const Terrain& terrain() const { return terrain_; }
  // Where the target can be: not on low obstacles, but perhaps in unknown space.
  const Map& map() const { return terrain_.map(); }
  // What a sensor is known to see across: low obstacles, but not unknown space.
  const Map& sight() const { return terrain_.sight(); }
  bool IsUnknown(Point point) const { return terrain_.IsUnknown(point); }
  TargetMotion motion() const { return kind_; }
  MotionModel::Stepping stepping() const { return motion_->stepping(); }
  double radius_m() const { return terrain_.radius_m(); }
  double max_speed_mps() const { return max_speed_mps_; }

  // Uniform over the places where the target fits; over all free space if it fits nowhere.
  TargetState DrawAnywhere(Random& random) const;
  // The component is in the world frame, as the user gave it. Truncated to free space. A component
  // far from any is spread until it reaches some.
  TargetState DrawFrom(const PriorComponent& component, Random& random) const;
  TargetState DrawNear(Point position, Random& random) const;
  TargetState DrawAt(Point position, Random& random) const;
  // With its heading given.
  TargetState DrawAt(Point position, Point heading, Random& random) const;
  // Brings a hypothesis from another release or map version within what this model can advance.
  void Mend(TargetState& state) const;

  // As in MotionModel.
  void Diversify(TargetState& state, Random& random) const {
    motion_->Diversify(terrain_, state, random);
  }
  void Advance(std::span<TargetState> states, std::span<float> weights,
               const ControlSchedule& schedule, double from_s, double to_s, Random& random) const {
    motion_->Advance({terrain_, schedule, from_s, to_s}, states, weights, random);
  }

 private:
  Terrain terrain_;
  Pose grid_from_world_;  // Variances are stated along the world's axes.
  TargetMotion kind_;
  double max_speed_mps_;
  bool shows_in_scans_;
  std::unique_ptr<const MotionModel> motion_;
};

}  // namespace aspire
