#pragma once

#include <cstdint>

#include "clients/robot/base/base.h"
#include "clients/robot/base/motion_monitor.h"
#include "core/drive/kinematics.h"

namespace aspire::robot {

struct Limits {
  Kinematics kinematics;
  double max_command_s = 0;  // No order lasts longer, whatever it says.
  double max_reading_age_s = 0;
  std::optional<double> min_battery_v;  // Unset: from the pack's size.
  bool is_shared = false;  // Others may drive the base while we do not, as through twist_mux.
};

// Drive at `velocity` until `expiry_s`. The default is a stop.
struct Order {
  Velocity velocity;
  double expiry_s = kNever;
};

// Why the base is held still.
enum class Hold : uint8_t {
  kNone,
  kNoOrder,
  kNoTelemetry,
  kStopFlag,
  kLowBattery,
  kNotMoving,  // Orders are still wanted: see MotionMonitor.
};

enum class StopProgress : uint8_t {
  kDriving,
  kBraking,
  kConfirmed,  // The wheels report standstill.
  kOverdue,    // They should have by now.
};

// The nearest velocity within the speed and turning limits, on the same arc where possible.
// One that needs a direction the base may not take, such as sideways, becomes a stop.
Velocity WithinLimits(Velocity velocity, const Kinematics& kinematics);

// Decides what the base is told, from orders and telemetry. It reads no clock and does no I/O.
// Orders are ramped at the acceleration limits; a stop is not, so the base brakes at its hardest.
class Governor {
 public:
  // `may_be_moving` is for one that takes over from another.
  explicit Governor(const Limits& limits, bool may_be_moving = false)
      : limits_(limits), monitor_(limits.kinematics.radius_m), at_rest_(!may_be_moving) {}

  // An order that is not finite is a stop.
  void Accept(const Order& order, double now_s);
  void Observe(const BaseReading& reading);

  // The velocity to send now. A fault cancels the order, so only a new one drives on.
  Velocity Update(double now_s);

  // As of the last Update.
  Hold hold() const { return hold_; }
  StopProgress stop_progress() const { return stop_progress_; }
  // Whether the base has been seen still, or nothing has moved it, since it last drove.
  bool at_rest() const { return at_rest_; }
  // Whether a shared base has stood for a while since it last drove. Further stops would lock out
  // its other drivers, and its motion is no longer ours to watch.
  bool has_yielded() const { return has_yielded_; }

 private:
  Hold FindHold(double now_s) const;
  void WatchBattery(double battery_v, double time_s);
  void WatchStop(double now_s);

  Limits limits_;
  MotionMonitor monitor_;
  Order order_;
  BaseReading reading_;
  Velocity output_;
  double updated_s_ = kNever;
  Hold hold_ = Hold::kNoOrder;

  double highest_battery_v_ = 0;
  double battery_agreed_s_ = kNever;  // When a reading last agreed with `battery_low_`.
  bool battery_low_ = false;

  StopProgress stop_progress_ = StopProgress::kDriving;
  double braking_since_s_ = kNever;
  double confirmed_s_ = kNever;
  bool has_yielded_ = false;
  int still_readings_ = 0;
  bool at_rest_;
};

}  // namespace aspire::robot
