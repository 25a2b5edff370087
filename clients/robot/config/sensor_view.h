// From a source of detections to the sensor that the server is told of: its kind, its mount, and
// the field of view that it really covers.
#pragma once

#include <optional>
#include <string>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/config/rules.h"

namespace aspire::robot {

// For a sensor that has no source. `key` is where the file gives it.
void CheckView(const v1::Sensor& sensor, const std::string& key, Rules& rules);

// Each completes detector.source.sensor. The first also returns RobotConfig::centred_sensor.
std::optional<v1::Sensor> FitFirstSensor(Detector& detector, Rules& rules);
void FitExtraSensor(Detector& detector, Rules& rules);

}  // namespace aspire::robot
