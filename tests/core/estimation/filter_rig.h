#pragma once

#include <memory>
#include <vector>

#include "core/estimation/particle_filter.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

inline PriorComponent PriorAt(Point mean, double variance_m2, double weight = 1) {
  return {weight, {mean.x, mean.y, 0}, {variance_m2, variance_m2, 0}};
}

inline TargetSpec StillTarget(std::vector<PriorComponent> prior = {}) {
  return {.motion = TargetMotion::kRandomWalk,
          .process_noise = PoseVariance{},
          .prior = std::move(prior)};
}

inline Detection Exactly(const Pose& from, Point target) {
  return {Distance(from.position(), target), BearingTo(from, target)};
}

inline bool InsideEllipse95(const Covariance& c, Point error) {
  const double distance =
      (Square(error.x) * c.yy - 2 * error.x * error.y * c.xy + Square(error.y) * c.xx) /
      (c.xx * c.yy - c.xy * c.xy);
  return distance <= 5.991;
}

// A filter with one sensor.
struct FilterRig {
  FilterRig(const Floor& floor, const TargetSpec& target, const Sensor& sensor,
            const FilterOptions& options = {})
      : map(floor.MakeMap()),
        model(*map, target, {}),
        filter(model, target.prior, options),
        errors(1, SensorModel(sensor, 0.1)) {}

  FrameUse See(double time_s, const Pose& pose, const std::vector<Detection>& detections = {}) {
    return filter.Update(model, {time_s, pose, detections}, errors);
  }

  Point Mean() const { return filter.Estimate().mean.position(); }

  double MassNear(Point place, double radius_m) const {
    double mass = 0;
    for (int i = 0; i < filter.particles().size(); ++i) {
      if (Distance(filter.particles().states[i].position, place) < radius_m)
        mass += filter.particles().weights[i];
    }
    return mass;
  }

  std::shared_ptr<const Map> map;
  TargetModel model;
  ParticleFilter filter;
  SensorState errors;
};

}  // namespace aspire::testing
