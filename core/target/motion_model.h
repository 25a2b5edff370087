#pragma once

#include <memory>
#include <span>

#include "core/common/random.h"
#include "core/target/control_schedule.h"
#include "core/target/target_spec.h"
#include "core/target/target_state.h"
#include "core/target/terrain.h"

namespace aspire {

// The stretch of time that one call moves hypotheses over.
struct MotionStep {
  const Terrain& terrain;
  const ControlSchedule& schedule;
  double from_s;
  double to_s;

  double duration_s() const { return to_s - from_s; }
};

// How a target moves: by known controls, by a random walk, or as a pedestrian. Immutable, and
// independent of the map, which each call is given.
class MotionModel {
 public:
  // How a long gap is cut into steps.
  struct Stepping {
    double usual_s = 1;
    double longest_s = kInfinity;  // Beyond this a step is no longer accurate.
  };

  virtual ~MotionModel() = default;

  virtual Stepping stepping() const { return {}; }
  // Draws what goes with a new hypothesis's position and heading, such as a speed.
  virtual void DrawHidden(const Terrain& /*terrain*/, TargetState& /*state*/,
                          Random& /*random*/) const {}
  // Makes copies of one hypothesis differ in what a single detection cannot tell.
  virtual void Diversify(const Terrain& terrain, TargetState& state, Random& random) const;
  // Never crosses a wall. May scale weights down.
  virtual void Advance(const MotionStep& step, std::span<TargetState> states,
                       std::span<float> weights, Random& random) const = 0;
};

// With `learned_noise`, hypotheses differ in how erratic they are, so that the filter learns which
// the target is. `world_x` is the world's x axis in the grid frame, along which noise is stated.
std::unique_ptr<const MotionModel> MakeMotionModel(const TargetSpec& spec, bool learned_noise,
                                                   Point world_x);

}  // namespace aspire
