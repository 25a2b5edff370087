#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/estimation/cell_summary.h"
#include "core/estimation/estimate.h"
#include "core/estimation/filter_options.h"
#include "core/estimation/particles.h"
#include "core/estimation/recovery.h"
#include "core/estimation/resampling.h"
#include "core/estimation/saved_belief.h"
#include "core/estimation/sensor_bias.h"
#include "core/estimation/sensor_state.h"
#include "core/estimation/track_status.h"
#include "core/estimation/trail.h"
#include "core/estimation/weighting.h"
#include "core/sensing/occluders.h"
#include "core/sensing/scan_reading.h"
#include "core/target/control_schedule.h"
#include "core/target/target_model.h"

namespace aspire {

struct PeopleMeasurement;

inline constexpr double kSameTimeS = 1e-6;  // Times that differ by less differ by rounding.

// What a detection's tag says of it.
enum class Tagged : uint8_t { kUnknown, kTarget, kOther };

// One reading of one sensor, as the filter takes it.
struct SensorMeasurement {
  double time_s = 0;
  Pose base;
  std::span<const Detection> detections;
  bool identified = false;               // They carry the target's tag, and so are no false alarms.
  const Occluders* occluders = nullptr;  // What hides the target, beyond the map. May be null.
  std::span<const Tagged> tags;          // For a PeopleTracker: one for each detection.
};

// How likely a measurement is, if the target is where the particles are.
struct UnseenForecast {
  struct Source {
    double density = 0;  // Of the target giving the detection, for each unit of their space.
    Moments places;      // Of the particles that may have given it.
  };

  double miss_probability = 1;
  std::vector<Source> sources;
};

// The belief about one target, in the map's grid frame (priors aside, which are in the world's). It
// is a function of the seed and the calls made. Calls must not overlap.
//
// It holds no map. Each call is given the target on the map's current version: that of the last
// construction, Restore or ChangeMap.
class ParticleFilter {
 public:
  // The prior holds at the first time given.
  ParticleFilter(const TargetModel& target, std::span<const PriorComponent> prior,
                 const FilterOptions& options);

  void Reset(const TargetModel& target, std::span<const PriorComponent> prior);
  // Moves a share of the belief, in (0, 1], to a component.
  void Blend(const TargetModel& target, const PriorComponent& component, double share);
  // The same, to hypotheses from `draw`.
  void Blend(double share, const std::function<TargetState(Random&)>& draw);
  // The same, to the places that some of the terrain's sites stand for.
  void BlendAmong(const TargetModel& target, std::span<const PackedPoint> sites, double share);
  // Carries the belief to the map's next version. Mass leaves new walls, and new floor gains some.
  void ChangeMap(const TargetModel& before, const TargetModel& after, const TerrainChange& change);
  void SetControls(std::span<const TargetControl> controls) { schedule_.Replace(controls); }

  // Does nothing for a time that has passed. Its cost is bounded, however long the gap.
  void PredictTo(const TargetModel& target, double time_s);
  // Predicts to the measurement's time, or weighs a late one against where each particle was then.
  FrameUse Update(const TargetModel& target, const SensorMeasurement& measurement,
                  SensorState& sensor);
  // The same for a scan, of a target that shows in scans.
  void Update(const TargetModel& target, const ScanReading& scan, double scan_time_s);

  // An update among other people, in two halves with nothing between them. The first has a source
  // for each wanted detection. The second takes, for each detection, what its density counts for
  // beside the miss probability: 0 if its share of the belief has gone to a track. It
  // keeps a share of the usual number of particles.
  UnseenForecast Forecast(const TargetModel& target, const PeopleMeasurement& measurement,
                          std::span<const int> wanted);
  void Conclude(const TargetModel& target, const PeopleMeasurement& measurement,
                std::span<const double> factors, double particle_share);

  TargetEstimate Estimate() const;
  Mode mode() const { return status_.mode(time_s()); }
  const TrackStatus& status() const { return status_; }
  TrackStatus& status() { return status_; }
  const FilterOptions& options() const { return options_; }
  bool has_time() const { return time_s_.has_value(); }
  double time_s() const { return time_s_.value_or(0); }
  const Particles& particles() const { return particles_; }
  const CellSummary& cells() const { return cells_; }
  const ControlSchedule& schedule() const { return schedule_; }

  SavedBelief Save() const;
  // Takes a belief that has been checked, perhaps from another revision or another version of the
  // map. Returns whether the filter will go on exactly as the saved one would have.
  bool Restore(const TargetModel& target, const SavedBelief& saved, const Pose& grid_from_saved);

 private:
  // Returns whether the particles moved; the caller then rebuilds the cells.
  bool Predict(const TargetModel& target, double time_s);
  Evidence EvidenceOf(const TargetModel& target, const PeopleMeasurement& measurement) const;
  void CorrectForMiss(const Evidence& evidence);
  void CorrectForDetections(Evidence evidence, double time_s, SensorState& sensor);
  bool IsDegenerate() const;
  void ResampleIfDegenerate();
  void ResampleTo(int count);
  void Recover(const TargetModel& target);
  // Gives a share of the belief to new particles from `draw`.
  template <typename Draw>
  void AddBirthParticles(double share, Draw draw);
  void NoteResampled();
  void RestoreDetails(const SavedFilterDetails& details);

  FilterOptions options_;
  // Save must give all that one call leaves for the next.
  Random random_;
  std::optional<double> time_s_;
  Particles particles_;
  ControlSchedule schedule_;
  TrailTimes trail_;
  RecoveryOdds recovery_;
  TrackStatus status_;
  BiasSlots biases_;
  Covariance calibration_;  // Of the sensor that last saw the target; see ErrorSplit.
  double effective_size_after_resampling_ = 0;

  CellSummary cells_;
  Weighting weighting_;
  Resampling resampling_;
  std::vector<PackedPoint> positions_;
};

}  // namespace aspire
