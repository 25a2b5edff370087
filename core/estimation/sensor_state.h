#pragma once

#include "core/estimation/filter_options.h"
#include "core/estimation/saved_belief.h"
#include "core/sensing/sensor_model.h"

namespace aspire {

// Splits one coordinate's stated variance into fresh noise and a bias that drifts slowly. The split
// is learned: fresh noise shows as jumps between consecutive measurements, and a bias does not.
class ErrorSplit {
 public:
  // A coordinate that the sensor lacks has infinite noise and no bias.
  explicit ErrorSplit(double stddev) : variance_(Square(stddev)) {}

  bool is_measured() const { return variance_ < kInfinity; }
  // `jump` is this measurement's residual less the previous one's.
  void RecordJump(double jump);

  double noise_variance() const;
  // The bias is taken to be half drift, which measurements can average out, and half calibration,
  // which they cannot. The filter estimates the first, and adds the second to what it reports.
  double bias_variance() const { return is_measured() ? (variance_ - noise_variance()) / 2 : 0; }

  SavedErrorSplit learned;  // Its jump ratio is the mean squared jump, over what pure noise gives.

 private:
  double variance_;
};

// One sensor of a mission, and what the filter has learned about it.
class SensorState {
 public:
  // The number is positive, and never used again within a filter.
  SensorState(int number, const SensorModel& model)
      : number_(number),
        model_(model),
        range_(model.noise().range_stddev_m),
        bearing_(model.noise().bearing_stddev_rad) {}

  int number() const { return number_; }
  const SensorModel& model() const { return model_; }
  const ErrorSplit& range() const { return range_; }
  const ErrorSplit& bearing() const { return bearing_; }

  // Notes a measurement, and returns how long this sensor takes between them: its stated period, or
  // longer if it has twice running been slower.
  double RecordInterval(double time_s);
  // Learns from a sighting, given the estimates before and after it was fused. `pose` is the
  // sensor's.
  void LearnErrors(double time_s, const Pose& pose, const Detection& seen, Point before,
                   Point after, const BiasOptions& options);
  // What this sensor's calibration leaves unknown of a position that it sees, however often.
  Covariance Calibration(const Pose& pose, const Detection& seen, Point estimate) const;

  SavedSensor Save() const;
  // Keeps its own model.
  void Restore(const SavedSensor& saved);

 private:
  int number_;
  SensorModel model_;
  ErrorSplit range_;
  ErrorSplit bearing_;
  // The latest sighting, less the estimate that it led to.
  double residual_time_s_ = -kInfinity;
  Detection residual_;
  double last_measurement_s_ = -kInfinity;
  double last_interval_s_ = 0;
};

}  // namespace aspire
