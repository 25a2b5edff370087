#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "core/common/pose.h"
#include "core/information/estimator_kind.h"

namespace aspire {

// A coordinate that the sensor does not measure has an infinite standard deviation.
struct SensorNoise {
  double range_stddev_m = 0;
  double bearing_stddev_rad = 0;
  double detection_probability = 1;
};

// The particles that a sensor has in view, one array a field, all of one length.
struct VisibleParticles {
  std::span<const float> x_m;  // In the sensor's frame.
  std::span<const float> y_m;
  std::span<const float> range_m;  // The same positions, as ToPolar gives them.
  std::span<const float> bearing_rad;
  // Shares of the whole belief, zero allowed. What they leave of 1 is out of view.
  std::span<const float> weight;
};

// Ranges and bearings of points in the sensor's frame. All four spans have one length.
void ToPolar(std::span<const float> x_m, std::span<const float> y_m, std::span<float> range_m,
             std::span<float> bearing_rad);

struct EstimatorOptions {
  double simplification_cell_m = 0.5;
  int monte_carlo_samples = 1000;
  uint64_t seed = 0;  // For Monte Carlo.
};

// The mutual information between the target's position and one measurement (the paper's section
// III). Holds scratch memory only: it allocates nothing once warm, and calls must not overlap.
class InformationEstimator {
 public:
  virtual ~InformationEstimator() = default;

  // In nats, and finite. Unclamped, so an approximation may dip below zero. False alarms do not
  // count.
  virtual double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) = 0;
};

std::unique_ptr<InformationEstimator> MakeEstimator(EstimatorKind kind,
                                                    const EstimatorOptions& options = {});

}  // namespace aspire
