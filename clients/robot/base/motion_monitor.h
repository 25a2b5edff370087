#pragma once

#include <deque>

#include "clients/robot/base/base.h"

namespace aspire::robot {

// Notices a base that does not follow its commands: a stop switch that the board does not report,
// a topic that nobody reads, a blocked wheel. Some boards have no ramp and take up the last command
// at once when they are released, so a base that stands is never told more than a creep.
// It reads no clock and does no I/O.
class MotionMonitor {
 public:
  // Speeds here are of the hull's rim, so that turning and driving compare.
  static constexpr double kCreepMps = 0.1;

  explicit MotionMonitor(double radius_m) : radius_m_(radius_m) {}

  // As much of `wanted`, on its arc, as may be sent now. A stalled base gets nothing but a short
  // creep now and then, for only that can show that it has been released.
  Velocity Restrain(Velocity wanted, Velocity measured, double now_s) const;

  // Call it with every velocity that is sent.
  void Observe(Velocity sent, Velocity measured, double now_s);

  bool stalled() const { return stalled_s_ != kNever; }

 private:
  struct Command {
    double time_s;
    Velocity velocity;
  };

  double RimDot(Velocity a, Velocity b) const;
  double RimSpeed(Velocity velocity) const { return std::sqrt(RimDot(velocity, velocity)); }
  bool FallsShort(Velocity measured, Velocity commanded) const;
  Velocity NearestRecentCommand(Velocity measured) const;

  double radius_m_;
  std::deque<Command> recent_;  // Oldest first.
  double followed_s_ = kNever;  // When the wheels last agreed with the commands.
  double stalled_s_ = kNever;
  Velocity probe_;  // The last creep since the stall.
};

}  // namespace aspire::robot
