// A sensor as its user states it, and what it reports. planner.proto documents each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/common/pose.h"

namespace aspire {

enum class SensorKind { kRangeBearing, kBearingOnly, kRangeOnly };

struct Sensor {
  double min_range_m = 0;
  double max_range_m = 0;
  double field_of_view_rad = 0;
  double range_stddev_m = 0;
  double bearing_stddev_rad = 0;
  double detection_probability = 0.9;
  double false_alarm_probability = 0.001;
  std::string sensor_id;
  SensorKind kind = SensorKind::kRangeBearing;
  Pose mount;  // base_from_sensor.
  std::optional<double> period_s;
  bool detects_bystanders = false;
};

// In the sensor's frame.
struct Detection {
  double range_m = 0;
  double bearing_rad = 0;
  std::optional<uint32_t> tag_id;
  double match_probability = 0.5;
  std::optional<uint64_t> detector_track_id;
};

}  // namespace aspire
