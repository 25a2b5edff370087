// Particles and sensors for the estimators' tests and microbenchmarks.
#pragma once

#include <cmath>
#include <vector>

#include "core/common/random.h"
#include "core/information/estimator.h"

namespace aspire::information {

struct Cloud {
  std::vector<float> x_m, y_m, range_m, bearing_rad, weight;

  Cloud& Add(double range, double bearing, double share) {
    x_m.push_back(range * std::cos(bearing));
    y_m.push_back(range * std::sin(bearing));
    range_m.push_back(range);
    bearing_rad.push_back(WrapAngle(bearing));
    weight.push_back(share);
    return *this;
  }

  VisibleParticles view() const { return {x_m, y_m, range_m, bearing_rad, weight}; }
};

struct Patch {
  double nearest_m = 3;
  double depth_m = 1;
  double middle_rad = 0;
  double width_rad = 0.5;
  double weight = 1;
};

// Uniform over the patch, with uneven weights.
inline Cloud Scatter(int particles, const Patch& patch, uint64_t seed = 1) {
  Random random(seed);
  Cloud cloud;
  double total = 0;
  for (int i = 0; i < particles; ++i) {
    const double range_m = patch.nearest_m + patch.depth_m * random.Uniform();
    const double bearing_rad = patch.middle_rad + patch.width_rad * random.Uniform(-0.5, 0.5);
    total += cloud.Add(range_m, bearing_rad, random.Uniform(0.1, 1)).weight.back();
  }
  for (float& weight : cloud.weight) weight *= patch.weight / total;
  return cloud;
}

inline SensorNoise NoisySensor(double range_stddev_m, double bearing_stddev_rad,
                               double detection_probability = 1) {
  return {.range_stddev_m = range_stddev_m,
          .bearing_stddev_rad = bearing_stddev_rad,
          .detection_probability = detection_probability};
}

}  // namespace aspire::information
