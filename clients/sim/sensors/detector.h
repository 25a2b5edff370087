#pragma once

#include <optional>
#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/world.h"
#include "core/common/random.h"

namespace aspire::sim {

// The robot's `sensor`, and then its extra ones.
std::vector<const v1::Sensor*> SensorsOf(const v1::SimulatedRobot& robot);

// Where the sensor is on the map, and which way it looks.
Pose SensorPose(const v1::Sensor& sensor, const Pose& base);

// Whether the target's centre is in the field of view, with nothing in between.
bool IsInView(const World& world, const v1::Sensor& sensor, const Pose& base, Point target);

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

  Reading Look(const World& world, const Pose& base, Point target);

 private:
  const v1::Sensor& sensor_;
  const v1::SimulatedCamera& faults_;
  Random random_;
  std::optional<uint32_t> tag_id_;
  bool would_detect_ = true;
  double range_error_ = 0;  // In standard deviations.
  double bearing_error_ = 0;
};

}  // namespace aspire::sim
