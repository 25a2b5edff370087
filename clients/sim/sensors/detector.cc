#include "clients/sim/sensors/detector.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"

namespace aspire::sim {

std::vector<const v1::Sensor*> SensorsOf(const v1::SimulatedRobot& robot) {
  std::vector<const v1::Sensor*> sensors = {&robot.sensor()};
  for (const v1::Sensor& sensor : robot.extra_sensors()) sensors.push_back(&sensor);
  return sensors;
}

Pose SensorPose(const v1::Sensor& sensor, const Pose& base) {
  return sensor.has_mount() ? base * client::FromProto(sensor.mount()) : base;
}

bool IsInView(const World& world, const v1::Sensor& sensor, const Pose& base, Point target) {
  const Pose pose = SensorPose(sensor, base);
  const double range_m = Distance(pose.position(), target);
  return range_m >= sensor.min_range_m() && range_m <= sensor.max_range_m() &&
         std::abs(BearingTo(pose, target)) <= sensor.field_of_view_rad() / 2 &&
         world.CanSee(pose.position(), target);
}

Detector::Detector(const v1::Sensor& sensor, const v1::SimulatedCamera& faults, Random random,
                   std::optional<uint32_t> tag_id)
    : sensor_(sensor), faults_(faults), random_(random), tag_id_(tag_id) {
  range_error_ = random_.Normal();
  bearing_error_ = random_.Normal();
}

Reading Detector::Look(const World& world, const Pose& base, Point target) {
  // A two-state Markov chain and two autoregressions, whose long-run figures are the sensor's.
  would_detect_ = random_.Chance(std::lerp(DetectionProbability(sensor_), would_detect_ ? 1.0 : 0.0,
                                           faults_.miss_correlation()));
  const double kept = faults_.error_correlation();
  for (double* error : {&range_error_, &bearing_error_}) {
    *error = kept * *error + std::sqrt(1 - Square(kept)) * random_.Normal();
  }
  const bool false_alarm = random_.Chance(FalseAlarmProbability(sensor_));
  const double false_range_m = random_.Uniform(sensor_.min_range_m(), sensor_.max_range_m());
  const double false_bearing_rad = random_.Uniform(-0.5, 0.5) * sensor_.field_of_view_rad();

  Reading reading{.has_target = would_detect_ && IsInView(world, sensor_, base, target)};
  const auto add = [&](double range_m, double bearing_rad) {
    v1::Detection& detection = reading.detections.emplace_back();
    detection.set_range_m(std::max(0.0, range_m));
    detection.set_bearing_rad(WrapAngle(bearing_rad));
  };
  if (reading.has_target) {
    const Pose pose = SensorPose(sensor_, base);
    add(Distance(pose.position(), target) + range_error_ * sensor_.range_stddev_m(),
        BearingTo(pose, target) + bearing_error_ * sensor_.bearing_stddev_rad());
    if (tag_id_) reading.detections.back().set_tag_id(*tag_id_);
  }
  if (false_alarm) add(false_range_m, false_bearing_rad);
  if (reading.detections.size() == 2 && reading.detections[0].range_m() > false_range_m) {
    std::swap(reading.detections[0], reading.detections[1]);
  }
  for (v1::Detection& detection : reading.detections) {
    if (sensor_.kind() == v1::SENSOR_KIND_BEARING_ONLY) detection.clear_range_m();
    if (sensor_.kind() == v1::SENSOR_KIND_RANGE_ONLY) detection.clear_bearing_rad();
  }
  return reading;
}

}  // namespace aspire::sim
