#include "clients/robot/sensing/senses.h"

#include <algorithm>
#include <utility>

namespace aspire::robot {
namespace {

void Count(Health& health, double time_s) {
  ++health.count;
  health.newest_s = time_s;
}

}  // namespace

void Senses::AddPose(double time_s, const Pose& pose) {
  constexpr double kHistoryS = 3;
  const std::lock_guard lock(mutex_);
  while (!poses_.empty() && poses_.back().time_s >= time_s) poses_.pop_back();
  poses_.push_back({time_s, pose});
  while (poses_.front().time_s < time_s - kHistoryS) poses_.pop_front();
  Count(health_[static_cast<int>(Sense::kPose)], time_s);
}

void Senses::SetVelocity(Velocity velocity) {
  const std::lock_guard lock(mutex_);
  velocity_ = velocity;
}

void Senses::AddReading(int detector, SensorReading reading) {
  const std::lock_guard lock(mutex_);
  Count(detectors_[detector].health, reading.time_s);
  detectors_[detector].reading = std::move(reading);
}

void Senses::SetScan(Scan scan, std::optional<Sweep> sweep) {
  const std::lock_guard lock(mutex_);
  Count(health_[static_cast<int>(Sense::kLaser)], scan.time_s);
  scan_ = std::move(scan);
  sweep_ = std::move(sweep);
}

void Senses::SetDiagnosis(Sense sense, std::string diagnosis) {
  const std::lock_guard lock(mutex_);
  health_[static_cast<int>(sense)].diagnosis = std::move(diagnosis);
}

void Senses::SetDetectorDiagnosis(int detector, std::string diagnosis, std::string fault) {
  const std::lock_guard lock(mutex_);
  Health& health = detectors_[detector].health;
  health.diagnosis = fault.empty() ? std::move(diagnosis) : fault;
  health.fault = std::move(fault);
}

std::optional<Pose> Senses::PoseAt(double time_s) const {
  if (fixed_pose_) return fixed_pose_;
  const std::lock_guard lock(mutex_);
  const auto after = std::ranges::upper_bound(poses_, time_s, {}, &TimedPose::time_s);
  if (after == poses_.begin()) return std::nullopt;
  const auto& [before_s, before] = *std::prev(after);
  if (time_s - before_s > max_pose_age_s_) return std::nullopt;
  if (after == poses_.end()) return Advance(before, velocity_, time_s - before_s);
  const double share = (time_s - before_s) / (after->time_s - before_s);
  const Point position = before.position() + share * (after->pose.position() - before.position());
  return Pose{position.x, position.y,
              WrapAngle(before.yaw + share * WrapAngle(after->pose.yaw - before.yaw))};
}

Velocity Senses::velocity() const {
  const std::lock_guard lock(mutex_);
  return velocity_;
}

std::optional<SensorReading> Senses::TakeReading(int detector) {
  const std::lock_guard lock(mutex_);
  return std::exchange(detectors_[detector].reading, std::nullopt);
}

Scan Senses::scan() const {
  const std::lock_guard lock(mutex_);
  return scan_;
}

std::pair<Scan, std::optional<Sweep>> Senses::TakeScan() {
  const std::lock_guard lock(mutex_);
  return {scan_, std::exchange(sweep_, std::nullopt)};
}

Health Senses::health(Sense sense) const {
  const std::lock_guard lock(mutex_);
  return health_[static_cast<int>(sense)];
}

Health Senses::detector_health(int detector) const {
  const std::lock_guard lock(mutex_);
  return detectors_.contains(detector) ? detectors_.at(detector).health : Health{};
}

}  // namespace aspire::robot
