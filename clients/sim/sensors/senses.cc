#include "clients/sim/sensors/senses.h"

#include <algorithm>
#include <utility>

#include "clients/cpp/geometry.h"

namespace aspire::sim {
namespace {

std::optional<uint32_t> TagReadBy(const v1::Sensor& sensor, const v1::SimulatedRobot& robot,
                                  const v1::Target& target) {
  const bool reads = robot.tag_readers().empty() ||
                     std::ranges::count(robot.tag_readers(), sensor.sensor_id()) > 0;
  if (!reads || target.tag_ids().empty()) return std::nullopt;
  return target.tag_ids(0);
}

}  // namespace

Senses::Senses(const Stage& stage, int robot, Random luck, uint64_t seed)
    : stage_(stage),
      spec_(stage.scenario.robots(robot)),
      localiser_(spec_.pose_error(), Random(seed, 0)) {
  uint64_t stream = 0;
  for (const v1::Sensor* sensor : SensorsOf(spec_)) {
    const bool is_main = sensor == &spec_.sensor();
    Detector detector(*sensor, spec_.camera(), is_main ? luck : Random(seed, ++stream),
                      TagReadBy(*sensor, spec_, stage.scenario.target()));
    detector.MindOthers(stage.scenario,
                        sensor->has_period_s() ? sensor->period_s() : spec_.control_period_s(),
                        Random(~seed, stream).Bits());
    if (is_main && !sensor->has_period_s()) {
      framed_.emplace(detector);
    } else {
      timed_.push_back(detector);
    }
  }
  if (spec_.has_laser()) laser_.emplace(spec_.laser(), Random(seed, ++stream));
}

double Senses::PeriodOf(int timed_sensor) const {
  const v1::Sensor& sensor = timed_[timed_sensor].sensor();
  return sensor.has_period_s() ? sensor.period_s() : spec_.control_period_s();
}

Reading Senses::Look(Detector& detector, const Scene& scene, const Pose& base, double time_s) {
  Reading reading = detector.Look(scene, base);
  if (reading.has_target && !target_seen_s_) target_seen_s_ = time_s;
  return reading;
}

void Senses::Measure(int timed_sensor, const Scene& scene, const Pose& base, double time_s) {
  Detector& detector = timed_[timed_sensor];
  v1::Measurement measurement;
  if (&detector.sensor() != &spec_.sensor())
    measurement.set_sensor_id(detector.sensor().sensor_id());
  *measurement.mutable_pose() = client::ToProto(localiser_.Locate(base, time_s));
  Reading reading = Look(detector, scene, base, time_s);
  for (v1::Detection& detection : reading.detections) {
    *measurement.add_detections() = std::move(detection);
  }
  waiting_.push_back({time_s, std::move(measurement)});
}

std::optional<double> Senses::StartStep(const Scene& scene, const Pose& base, double time_s,
                                        v1::StepRequest& request) {
  const double latency_s = spec_.camera().latency_s();
  request.set_time_s(time_s);
  request.set_frame_age_s(latency_s);
  *request.mutable_pose() = client::ToProto(localiser_.Locate(base, time_s));
  request.set_no_frame(!framed_);
  if (framed_) {
    Reading reading = Look(*framed_, scene, base, time_s);
    for (v1::Detection& detection : reading.detections) {
      *request.add_detections() = std::move(detection);
    }
  }
  for (auto& [taken_s, measurement] : waiting_) {
    measurement.set_age_s(latency_s + std::max(0.0, time_s - taken_s));
    *request.add_measurements() = std::move(measurement);
  }
  waiting_.clear();
  return std::exchange(target_seen_s_, std::nullopt);
}

void Senses::FinishStep(const Scene& scene, const Pose& base, std::span<const RoundBody> teammates,
                        double time_s, v1::StepRequest& request) {
  const Pose believed = localiser_.Locate(base, time_s);
  *request.mutable_current_pose() = client::ToProto(believed);
  if (laser_) {
    std::vector<RoundBody> bodies(teammates.begin(), teammates.end());
    bodies.insert(bodies.end(), scene.bystanders.begin(), scene.bystanders.end());
    if (stage_.scenario.target().shows_in_scans()) bodies.push_back(scene.target);
    *request.mutable_scan() =
        laser_->Sweep(*stage_.world, bodies, base, believed, scene.shut_doors);
    return;
  }
  // The points are measured from the robot, so they share its error.
  const Pose believed_from_true = believed == base ? Pose{} : believed * Inverse(base);
  const double range_m = spec_.has_obstacle_range_m() ? spec_.obstacle_range_m() : 5;
  for (const Point point :
       stage_.world->ObstaclePointsSeenFrom(base.position(), range_m, scene.shut_doors)) {
    *request.add_obstacles() = client::ToProto(believed_from_true * point);
  }
}

}  // namespace aspire::sim
