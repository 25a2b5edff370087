#pragma once

#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/world.h"
#include "core/common/random.h"

namespace aspire::sim {

// Whether the target's centre is inside the fan, with nothing in between.
bool IsInView(const World& world, const v1::Sensor& sensor, const Pose& pose, Point target);

struct Frame {
  std::vector<v1::Detection> detections;  // Nearest first, which hides the true one.
  bool has_target = false;
};

// Every frame takes the same number of draws, so that runs which are compared share their luck.
class Camera {
 public:
  // `robot` must outlive the camera.
  Camera(const v1::SimulatedRobot& robot, Random random);

  Frame Look(const World& world, const Pose& pose, Point target);

 private:
  const v1::Sensor& sensor_;
  const v1::SimulatedCamera& faults_;
  Random random_;
  bool would_detect_ = true;
  double range_error_ = 0;  // In standard deviations.
  double bearing_error_ = 0;
};

}  // namespace aspire::sim
