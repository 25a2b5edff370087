#pragma once

#include <algorithm>
#include <cmath>

#include "core/sensing/sensor.h"

namespace aspire {

class Codec;

// Splits one coordinate's stated variance into fresh noise and a bias that drifts slowly. The split
// is learned: fresh noise shows as jumps between consecutive frames, and a bias does not.
class ErrorSplit {
 public:
  explicit ErrorSplit(double stddev) : variance_(Square(stddev)) {}

  // `jump` is this frame's residual less the previous frame's.
  void RecordJump(double jump) {
    frames_ = std::min(frames_ + 1, kMemoryFrames);
    jump_ratio_ += (std::min(Square(jump) / (2 * variance_), 4.0) - jump_ratio_) / frames_;
  }

  // The factor keeps sampling error from making a bias out of pure noise.
  double noise_variance() const { return variance_ * std::clamp(1.6 * jump_ratio_, 0.08, 1.0); }
  // The bias is taken to be half drift, which frames can average out, and half calibration, which
  // they cannot. The filter estimates the first, and adds the second to what it reports.
  double bias_variance() const { return (variance_ - noise_variance()) / 2; }

  void CodeDetails(Codec& codec);

 private:
  static constexpr int kMemoryFrames = 40;

  double variance_;
  double jump_ratio_ = 1;  // Mean squared jump, over what pure noise would give.
  int frames_ = 2;
};

// One sensor, and what the filter has learned about it.
struct SensorErrors {
  // The id is positive, and never used again within a filter.
  SensorErrors(int id, const Sensor& sensor)
      : id(id), sensor(sensor), range(sensor.range_stddev_m), bearing(sensor.bearing_stddev_rad) {}

  void CodeDetails(Codec& codec);

  int id;
  Sensor sensor;
  ErrorSplit range;
  ErrorSplit bearing;
  // The latest sighting, less the estimate that it led to.
  double residual_time_s = -kInfinity;
  Detection residual;
};

}  // namespace aspire
