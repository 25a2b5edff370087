#pragma once

#include <optional>
#include <set>
#include <vector>

#include "clients/robot/check/finding.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// What a few seconds of listening to one detector brought.
struct DetectorSurvey {
  int readings = 0;
  double first_s = kNever;
  double last_s = kNever;
  double age_s = 0;                       // Of the last reading, when it came.
  std::optional<SensorReading> sighting;  // The last that had the target.
  std::set<int> tag_ids;

  void Add(const SensorReading& reading, double now_s);
};

inline double RateHz(int count, double first_s, double last_s) {
  return last_s > first_s ? (count - 1) / (last_s - first_s) : 0;
}

// Two findings a detector: that it gives readings, and where it puts the target. The target cannot
// stand before every sensor at once, so one sighting among them is enough.
std::vector<Finding> CheckDetectors(const RobotConfig& config,
                                    const std::vector<DetectorSurvey>& surveys,
                                    const Senses& senses, const Pose& map_from_base);

}  // namespace aspire::robot
