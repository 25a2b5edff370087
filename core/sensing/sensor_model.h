#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/common/fast_trig.h"
#include "core/common/random.h"
#include "core/information/estimator.h"
#include "core/sensing/field_of_view.h"
#include "core/sensing/sensor.h"

namespace aspire {

// What a sensor on a base can see, and what its detections say. The filter and every planner use
// this one model. It is immutable, and cheap to copy.
//
// The three kinds differ in one thing: a coordinate that the sensor lacks has infinite noise, so it
// drops out of every likelihood, and a birth spreads over all of it.
class SensorModel {
 public:
  // The sensor must have passed Validate. The period applies if it states none.
  SensorModel(const Sensor& sensor, double default_period_s);

  SensorKind kind() const { return kind_; }
  bool measures_range() const { return kind_ != SensorKind::kBearingOnly; }
  bool measures_bearing() const { return kind_ != SensorKind::kRangeOnly; }
  const Pose& mount() const { return mount_; }  // base_from_sensor.
  double period_s() const { return period_s_; }
  double min_range_m() const { return view_.min_range_m; }
  double max_range_m() const { return view_.max_range_m; }
  double field_of_view_rad() const { return field_of_view_rad_; }
  double detection_probability() const { return noise_.detection_probability; }
  double false_alarm_probability() const { return false_alarm_probability_; }
  // Infinite in a coordinate that it lacks.
  const SensorNoise& noise() const { return noise_; }

  // The same sensor with another field of view, as for a margin.
  SensorModel WithView(double min_range_m, double max_range_m, double field_of_view_rad) const;

  // The sensor's own pose, when its base is here.
  Pose PoseOn(const Pose& base) const { return base * mount_; }
  // Before occlusion. `heading` is the base's, as a unit vector.
  FieldOfView ViewFrom(Point base, Point heading) const {
    return view_.MovedTo(base + Rotate(view_.apex, heading), Rotate(view_.axis, heading));
  }
  FieldOfView ViewFrom(const Pose& base) const {
    return ViewFrom(base.position(), Direction(base.yaw));
  }

  // The same, given the sensor's own pose.
  FieldOfView ViewAt(const Pose& sensor) const {
    return view_.MovedTo(sensor.position(), Direction(sensor.yaw));
  }

  // A noisy detection of a target at this range and bearing. A lacking coordinate is 0.
  Detection Sample(double range_m, double bearing_rad, Random& random) const;
  // Writes each particle's weight times its likelihood of the detection, up to a common factor, to
  // `weights[indices[k]]`.
  void Reweight(const Detection& detection, const VisibleParticles& particles,
                std::span<const int32_t> indices, std::span<float> weights) const;
  // The mutual information between the target's position and one measurement, in nats.
  double Information(const VisibleParticles& particles, InformationEstimator& estimator) const {
    return estimator.Estimate(particles, noise_);
  }

  // The size of the space of detections, in metres times radians or whichever of them it measures.
  // False alarms are uniform over it.
  double DetectionVolume() const;
  // The floor in view that gives this detection, in square metres for each unit of that space.
  double FloorPerVolume(const Detection& detection) const;
  // The detection with its lacking coordinate filled in, for a birth particle. A uniform `share` in
  // [0, 1) spreads births evenly over the floor in view.
  Detection Birth(Detection detection, double share) const;

 private:
  SensorKind kind_;
  Pose mount_;
  double period_s_;
  double field_of_view_rad_;
  double false_alarm_probability_;
  SensorNoise noise_;
  FieldOfView view_;  // In the base's frame.
};

// A robot's models: that of its first sensor, then those of the others.
std::vector<SensorModel> MakeSensorModels(const Sensor& first, std::span<const Sensor> others,
                                          double default_period_s);

}  // namespace aspire
