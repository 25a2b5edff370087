#include "clients/sim/sensors/detector.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/streams.h"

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

bool IsInView(const Scene& scene, const v1::Sensor& sensor, const Pose& base, Point person) {
  if (!IsInView(scene.world, sensor, base, person)) return false;
  const Point eye = SensorPose(sensor, base).position();
  return !scene.IsBehindADoor(eye, person) &&
         (sensor.kind() == v1::SENSOR_KIND_RANGE_ONLY || !scene.IsBehindSomeone(eye, person));
}

// A two-state Markov chain and two autoregressions.
void Detector::Luck::Advance(double detection_probability, const v1::SimulatedCamera& faults,
                             Random& random) {
  would_detect = random.Chance(
      std::lerp(detection_probability, would_detect ? 1.0 : 0.0, faults.miss_correlation()));
  const double kept = faults.error_correlation();
  for (double* error : {&range_error, &bearing_error}) {
    *error = kept * *error + std::sqrt(1 - Square(kept)) * random.Normal();
  }
}

Detector::Detector(const v1::Sensor& sensor, const v1::SimulatedCamera& faults, Random random,
                   std::optional<uint32_t> tag_id)
    : sensor_(sensor), faults_(faults), random_(random), tag_id_(tag_id), luck_(random_) {}

void Detector::MindOthers(const v1::Scenario& scenario, double period_s, uint64_t seed) {
  others_.emplace(
      Others{scenario, period_s, Random(seed, 0),
             Identities(faults_, Random(seed, 1), Random(scenario.seed(), kLooksStream))});
}

Identities::Seen Detector::Measured(int subject, Point position, const Luck& luck,
                                    const Pose& base) const {
  const Pose pose = SensorPose(sensor_, base);
  Identities::Seen seen{subject, position};
  seen.detection.set_range_m(std::max(
      0.0, Distance(pose.position(), position) + luck.range_error * sensor_.range_stddev_m()));
  seen.detection.set_bearing_rad(
      WrapAngle(BearingTo(pose, position) + luck.bearing_error * sensor_.bearing_stddev_rad()));
  return seen;
}

void Detector::AddOthers(const Scene& scene, const Pose& base, Others& others,
                         std::vector<Identities::Seen>& frame) const {
  int subject = Identities::Seen::kTarget;
  const auto look_at = [&](Point position, double detection_probability, bool is_reported) {
    if (std::ssize(others.luck) == subject) others.luck.emplace_back(others.random);
    Luck& luck = others.luck[subject++];
    luck.Advance(detection_probability, faults_, others.random);
    if (is_reported && luck.would_detect && IsInView(scene, sensor_, base, position)) {
      frame.push_back(Measured(subject, position, luck, base));
    }
  };
  for (const RoundBody& bystander : scene.bystanders) {
    look_at(bystander.centre, DetectionProbability(sensor_), sensor_.detects_bystanders());
  }
  for (const v1::Ghost& ghost : others.scenario.ghosts()) {
    look_at(client::FromProto(ghost.position()),
            ghost.has_detection_probability() ? ghost.detection_probability() : 0.2, true);
  }
  if (sensor_.detects_bystanders()) others.identities.Label(subject + 1, others.period_s, frame);
}

Reading Detector::Look(const Scene& scene, const Pose& base) {
  luck_.Advance(DetectionProbability(sensor_), faults_, random_);
  const bool false_alarm = random_.Chance(FalseAlarmProbability(sensor_));
  Identities::Seen nobody;
  nobody.detection.set_range_m(random_.Uniform(sensor_.min_range_m(), sensor_.max_range_m()));
  nobody.detection.set_bearing_rad(
      WrapAngle(random_.Uniform(-0.5, 0.5) * sensor_.field_of_view_rad()));

  const Point target = scene.target.centre;
  Reading reading{.has_target = luck_.would_detect && IsInView(scene, sensor_, base, target)};
  std::vector<Identities::Seen> frame;
  if (reading.has_target) {
    frame.push_back(Measured(Identities::Seen::kTarget, target, luck_, base));
    if (tag_id_) frame.back().detection.set_tag_id(*tag_id_);
  }
  if (false_alarm) frame.push_back(nobody);
  if (others_) AddOthers(scene, base, *others_, frame);
  std::ranges::stable_sort(frame, {}, [](const auto& seen) { return seen.detection.range_m(); });
  for (Identities::Seen& seen : frame) {
    if (sensor_.kind() == v1::SENSOR_KIND_BEARING_ONLY) seen.detection.clear_range_m();
    if (sensor_.kind() == v1::SENSOR_KIND_RANGE_ONLY) seen.detection.clear_bearing_rad();
    reading.detections.push_back(std::move(seen.detection));
  }
  return reading;
}

}  // namespace aspire::sim
