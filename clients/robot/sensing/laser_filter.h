#pragma once

#include <vector>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/ros/messages.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// How far the ring in which the laser may see nothing reaches beyond the hull. Negative if it
// lies within.
double RingBeyondHullM(const RobotConfig& config, double blind_range_m);

// Turns a laser's rays into obstacles in the base frame. It keeps the returns from inside the
// laser's stated least range, and remembers what was last seen entering that ring. It reads no
// clock and does no I/O.
class LaserFilter {
 public:
  explicit LaserFilter(const RobotConfig& config) : config_(config) {}

  // In place of the config's, from the next scan on.
  void SetMount(const Transform& base_from_laser) { base_from_laser_ = base_from_laser; }

  // `velocity` is the wheels', since the last scan.
  Scan Update(RosScan rays, double time_s, Velocity velocity);

  // The same rays, without those that Update takes for the robot itself or for errors.
  Sweep SweepOf(const RosScan& rays, double time_s) const;

 private:
  struct Memory {
    Point point;  // In the base frame.
    double seen_s;
    bool seen_in_ring;  // So this laser would see it again.
  };

  Point ReturnOf(const RosScan& rays, size_t ray) const;  // In the base frame.
  bool IsOnRobot(Point point) const;
  bool IsReturn(const RosScan& rays, size_t ray) const;
  bool MayRemain(const Memory& memory, const RosScan& rays, const Scan& scan) const;

  const RobotConfig& config_;
  Transform base_from_laser_ = config_.base_from_laser;
  std::vector<Memory> memories_;
  double last_s_ = kNever;
};

}  // namespace aspire::robot
