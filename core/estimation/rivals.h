#pragma once

#include <vector>

#include "core/estimation/particle_filter.h"
#include "core/estimation/saved_people.h"

namespace aspire {

inline constexpr int kMostRivals = 8;

struct RivalOptions {
  double radius_m = 0.4;  // Beyond it, the sensor's error and a walk, a detection is of another.
  double tight_m = 0.5;   // A wider belief cannot say who is not the target.
  double memory_s = 3;
  // A newcomer is ignored for this long, and then only if they were seen in one frame with the
  // target.
  double patience_s = 0.7;
};

// For a sensor that is not said to detect bystanders, and yet keeps reporting a second candidate.
// To a filter that takes false alarms to fall anywhere, two such detections in a row outweigh the
// tracked target. So while it is tracked, those that it cannot have given are followed, and
// ignored.
class Rivals {
 public:
  explicit Rivals(const RivalOptions& options = {}) : options_(options) {}

  // Notes a measurement that the filter is about to be given. Says of each detection whether it is
  // a rival's.
  std::vector<bool> Screen(const ParticleFilter& filter, double max_speed_mps,
                           const SensorModel& sensor, const SensorMeasurement& measurement);

  std::vector<SpotRecord> spots;  // `detections` is 1 for those who were seen with the target.

 private:
  RivalOptions options_;
};

}  // namespace aspire
