#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/engine/world_frame.h"
#include "core/planning/laser_view.h"
#include "core/safety/motion_record.h"
#include "core/sensing/scan_reading.h"

namespace aspire {

// What a robot's latest scan says of its laser, so that a user need not describe it. It is not
// saved, since the next few scans give all of it again.
class LaserRecord {
 public:
  // `fix` is of the report that carried the scan, and `reading` is of `scan`.
  void Record(const Scan& scan, const ScanReading& reading, const MotionRecord::Fix& fix,
              double target_radius_m);

  // Nothing if the robot sends no scans, or none that could show the target, or has stopped.
  std::optional<LaserView> ViewAt(double time_s, const WorldFrame& frame) const;

 private:
  std::optional<LaserView> latest_;           // In the world frame, which outlasts a map.
  std::array<std::vector<Blob>, 2> earlier_;  // The blobs of two past scans, older first.
  double earlier_s_ = -kInfinity;             // The time of the newer.
};

}  // namespace aspire
