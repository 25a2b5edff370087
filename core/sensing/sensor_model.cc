#include "core/sensing/sensor_model.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// Beyond this many squared standard deviations a likelihood is below 1e-17, and counts as zero.
constexpr double kGateSquared = 80;

}  // namespace

SensorModel::SensorModel(const Sensor& sensor, double default_period_s)
    : kind_(sensor.kind),
      mount_(sensor.mount),
      period_s_(sensor.period_s.value_or(default_period_s)),
      field_of_view_rad_(sensor.field_of_view_rad),
      false_alarm_probability_(sensor.false_alarm_probability),
      noise_{sensor.range_stddev_m, sensor.bearing_stddev_rad, sensor.detection_probability},
      view_(sensor.mount, sensor) {
  if (!measures_range()) noise_.range_stddev_m = kInfinity;
  if (!measures_bearing()) noise_.bearing_stddev_rad = kInfinity;
}

SensorModel SensorModel::WithView(double min_range_m, double max_range_m,
                                  double field_of_view_rad) const {
  SensorModel changed = *this;
  changed.field_of_view_rad_ = field_of_view_rad;
  changed.view_ = FieldOfView(mount_, {min_range_m, max_range_m, field_of_view_rad});
  return changed;
}

Detection SensorModel::Sample(double range_m, double bearing_rad, Random& random) const {
  Detection detection;
  if (measures_range()) detection.range_m = range_m + noise_.range_stddev_m * random.Normal();
  if (measures_bearing())
    detection.bearing_rad = bearing_rad + noise_.bearing_stddev_rad * random.Normal();
  return detection;
}

void SensorModel::Reweight(const Detection& detection, const VisibleParticles& particles,
                           std::span<const int32_t> indices, std::span<float> weights) const {
  for (size_t k = 0; k < indices.size(); ++k) {
    const double distance =
        Square((detection.range_m - particles.range_m[k]) / noise_.range_stddev_m) +
        Square(WrapAngle(detection.bearing_rad - particles.bearing_rad[k]) /
               noise_.bearing_stddev_rad);
    weights[indices[k]] = distance < kGateSquared
                              ? static_cast<float>(particles.weight[k] * std::exp(-distance / 2))
                              : 0;
  }
}

double SensorModel::DetectionVolume() const {
  return (measures_range() ? max_range_m() - min_range_m() : 1) *
         (measures_bearing() ? field_of_view_rad_ : 1);
}

double SensorModel::FloorPerVolume(const Detection& detection) const {
  if (!measures_range()) return (Square(max_range_m()) - Square(min_range_m())) / 2;
  // Noise can put a detection at zero range, where the floor for each radian would vanish.
  const double range_m = std::max(detection.range_m, noise_.range_stddev_m);
  return measures_bearing() ? range_m : range_m * field_of_view_rad_;
}

Detection SensorModel::Birth(Detection detection, double share) const {
  if (!measures_range())
    detection.range_m = std::sqrt(std::lerp(Square(min_range_m()), Square(max_range_m()), share));
  if (!measures_bearing()) detection.bearing_rad = (share - 0.5) * field_of_view_rad_;
  return detection;
}

std::vector<SensorModel> MakeSensorModels(const Sensor& first, std::span<const Sensor> others,
                                          double default_period_s) {
  std::vector<SensorModel> models{SensorModel(first, default_period_s)};
  for (const Sensor& sensor : others) models.emplace_back(sensor, default_period_s);
  return models;
}

}  // namespace aspire
