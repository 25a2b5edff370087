#pragma once

#include <vector>

#include "core/drive/kinematics.h"
#include "core/sensing/sensor.h"

namespace aspire {

// A robot as its user states it. AddRobotRequest in planner.proto documents the fields.
struct RobotSpec {
  Kinematics kinematics;
  Sensor sensor;
  double control_period_s = 0;
  double command_grace_s = 0.25;
  bool observer = false;
  std::vector<Sensor> extra_sensors;
};

}  // namespace aspire
