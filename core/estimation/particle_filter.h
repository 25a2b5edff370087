#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/estimation/cell_summary.h"
#include "core/estimation/estimate.h"
#include "core/estimation/frame_update.h"
#include "core/estimation/particles.h"
#include "core/estimation/sensor_errors.h"
#include "core/target/control_schedule.h"
#include "core/target/target_model.h"

namespace aspire {

struct Frame {
  double time_s = 0;
  Pose pose;
  std::span<const Detection> detections;
};

// The belief about one target, in the map's grid frame (priors aside, which are in the world's). It
// is a function of the seed and the calls made. Calls must not overlap.
class ParticleFilter {
 public:
  struct Options {
    int particles = 3000;
    double late_frame_window_s = 1.5;
    bool sensor_model = true;  // Misses come in bursts, and errors may repeat.
    uint64_t seed = 0;
  };

  // The map and the model must outlive the filter. The prior holds at the first time given.
  ParticleFilter(const Map& map, const TargetModel& model, std::span<const PriorComponent> prior,
                 const Options& options);

  void Reset(std::span<const PriorComponent> prior);
  // Moves a share of the belief, in (0, 1], to a component.
  void Blend(const PriorComponent& component, double share);
  void SetControls(std::span<const TargetControl> controls) { schedule_.Replace(controls); }

  // Does nothing for a time that has passed. Its cost is bounded, however long the gap.
  void PredictTo(double time_s);
  // Predicts to the frame's time, or weighs a late frame against where each particle was then.
  FrameUse Fuse(const Frame& frame, SensorErrors& sensor);

  TargetEstimate Estimate() const;
  Mode mode() const;
  double time_s() const { return time_s_.value_or(0); }
  // When a detection was last likelier than not to be the target.
  double last_sighting_s() const { return last_sighting_s_; }
  const Particles& particles() const { return particles_; }
  const CellSummary& cells() const { return cells_; }
  const ControlSchedule& schedule() const { return schedule_; }

  // To restore a new filter, read the essentials, then read or invent the details.
  void CodeEssentials(Codec& codec);
  void CodeDetails(Codec& codec);
  void InventDetails(const Pose& grid_from_saved);

 private:
  struct BiasSlot {
    int sensor_id = 0;
    double time_s = -kInfinity;
    double range_m2 = 0;
    double bearing_rad2 = 0;
  };

  // Returns whether the particles moved; the caller then rebuilds the cells.
  bool Predict(double time_s);
  void RecordTrail();
  void RecallPositions(double time_s);
  void ClaimBiasSlot(const SensorErrors& sensor, double time_s, Evidence& evidence);
  void LearnErrors(const Frame& frame, const Detection& seen, Point before, SensorErrors& sensor);
  void RecordSighting(double time_s, double probability, const Sensor& sensor);
  void ResampleIfDegenerate();
  void ActOnDoubt();
  // Gives a share of the belief to new particles from `draw`.
  template <typename Draw>
  void AddBirthParticles(double share, Draw draw);

  const Map& map_;
  const TargetModel& model_;
  Options options_;
  // core/engine/saving/saved_belief.cc must save all that one call leaves for the next.
  Random random_;
  Particles particles_;
  CellSummary cells_;
  FrameUpdate update_;
  ControlSchedule schedule_;
  std::optional<double> time_s_;
  // The odds that no particle is right. They rise as frames contradict the particles, and then
  // turn into particles all over the map. Until then they do not blur the estimate.
  double doubt_ = 0;
  double effective_size_after_resampling_ = 0;
  std::array<double, kTrailLength> trail_times_s_{};  // Oldest first, from `trail_start_` round.
  int trail_start_ = 0;
  std::array<BiasSlot, kBiasSlots> bias_slots_;
  Covariance calibration_;  // Of the sensor that last saw the target; see ErrorSplit.
  double last_sighting_s_ = -kInfinity;
  double last_glimpse_s_ = -kInfinity;
  double last_confirmed_s_ = -kInfinity;
  std::vector<PackedPoint> positions_;
};

}  // namespace aspire
