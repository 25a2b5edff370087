#include "clients/sim/sensors/detector.h"

#include <algorithm>

#include "clients/sim/scenario.h"

namespace aspire::sim {

bool IsInView(const World& world, const v1::Sensor& sensor, const Pose& pose, Point target) {
  const double range_m = Distance(pose.position(), target);
  return range_m >= sensor.min_range_m() && range_m <= sensor.max_range_m() &&
         std::abs(BearingTo(pose, target)) <= sensor.field_of_view_rad() / 2 &&
         world.CanSee(pose.position(), target);
}

Camera::Camera(const v1::SimulatedRobot& robot, Random random)
    : sensor_(robot.sensor()), faults_(robot.camera()), random_(random) {
  range_error_ = random_.Normal();
  bearing_error_ = random_.Normal();
}

Frame Camera::Look(const World& world, const Pose& pose, Point target) {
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

  Frame frame{.has_target = would_detect_ && IsInView(world, sensor_, pose, target)};
  const auto add = [&](double range_m, double bearing_rad) {
    v1::Detection& detection = frame.detections.emplace_back();
    detection.set_range_m(std::max(0.0, range_m));
    detection.set_bearing_rad(WrapAngle(bearing_rad));
  };
  if (frame.has_target) {
    add(Distance(pose.position(), target) + range_error_ * sensor_.range_stddev_m(),
        BearingTo(pose, target) + bearing_error_ * sensor_.bearing_stddev_rad());
  }
  if (false_alarm) add(false_range_m, false_bearing_rad);
  if (frame.detections.size() == 2 && frame.detections[0].range_m() > false_range_m) {
    std::swap(frame.detections[0], frame.detections[1]);
  }
  return frame;
}

}  // namespace aspire::sim
