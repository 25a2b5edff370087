#pragma once

#include <optional>
#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/sensors/identities.h"
#include "clients/sim/world/scene.h"
#include "core/common/random.h"

namespace aspire::sim {

// The robot's `sensor`, and then its extra ones.
std::vector<const v1::Sensor*> SensorsOf(const v1::SimulatedRobot& robot);

// Where the sensor is on the map, and which way it looks.
Pose SensorPose(const v1::Sensor& sensor, const Pose& base);

// Whether the target's centre is in the field of view, with nothing in between.
bool IsInView(const World& world, const v1::Sensor& sensor, const Pose& base, Point target);
// The same, among people and doors. People do not block a range-only radio.
bool IsInView(const Scene& scene, const v1::Sensor& sensor, const Pose& base, Point person);

struct Reading {
  std::vector<v1::Detection> detections;  // Nearest first, which hides the true one.
  bool has_target = false;
};

// One sensor of any kind. Every reading takes the same number of draws, so that runs which are
// compared share their luck.
class Detector {
 public:
  // The messages must outlive the detector. Detections of the target carry `tag_id`.
  Detector(const v1::Sensor& sensor, const v1::SimulatedCamera& faults, Random random,
           std::optional<uint32_t> tag_id = std::nullopt);

  const v1::Sensor& sensor() const { return sensor_; }

  // Lets it report the scenario's ghosts, and its bystanders if the sensor detects them. They do
  // not change its luck with the target. `scenario` must outlive the detector.
  void MindOthers(const v1::Scenario& scenario, double period_s, uint64_t seed);

  Reading Look(const Scene& scene, const Pose& base);
  Reading Look(const World& world, const Pose& base, Point target) {
    return Look(Scene{world, {target}}, base);
  }

 private:
  // With one subject. Its long-run figures are the sensor's.
  struct Luck {
    explicit Luck(Random& random) : range_error(random.Normal()), bearing_error(random.Normal()) {}
    void Advance(double detection_probability, const v1::SimulatedCamera& faults, Random& random);

    bool would_detect = true;
    double range_error;  // In standard deviations.
    double bearing_error;
  };

  struct Others {
    const v1::Scenario& scenario;
    double period_s;
    Random random;
    Identities identities;
    std::vector<Luck> luck;
  };

  Identities::Seen Measured(int subject, Point position, const Luck& luck, const Pose& base) const;
  void AddOthers(const Scene& scene, const Pose& base, Others& others,
                 std::vector<Identities::Seen>& frame) const;

  const v1::Sensor& sensor_;
  const v1::SimulatedCamera& faults_;
  Random random_;
  std::optional<uint32_t> tag_id_;
  Luck luck_;
  std::optional<Others> others_;
};

}  // namespace aspire::sim
