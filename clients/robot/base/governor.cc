#include "clients/robot/base/governor.h"

#include <algorithm>

namespace aspire::robot {
namespace {

// The share of `value` that fits within `limit`.
double ShareWithin(double value, double limit) {
  return std::abs(value) > limit ? limit / std::abs(value) : 1;
}

// All parts change in proportion, so that they arrive together.
Velocity RampToward(Velocity from, Velocity to, const Kinematics& kinematics, double elapsed_s) {
  if (elapsed_s <= 0) return from;
  const Velocity change{to.linear_mps - from.linear_mps, to.angular_radps - from.angular_radps,
                        to.lateral_mps - from.lateral_mps};
  const double step_mps = kinematics.max_linear_accel_mps2 * elapsed_s;
  const double share = std::min(
      {ShareWithin(change.linear_mps, step_mps), ShareWithin(change.lateral_mps, step_mps),
       ShareWithin(change.angular_radps, kinematics.max_angular_accel_radps2 * elapsed_s)});
  if (share == 1) return to;
  return {from.linear_mps + share * change.linear_mps,
          from.angular_radps + share * change.angular_radps,
          from.lateral_mps + share * change.lateral_mps};
}

}  // namespace

Velocity WithinLimits(Velocity velocity, const Kinematics& kinematics) {
  const double max_mps =
      velocity.linear_mps < 0 ? kinematics.max_reverse_mps : kinematics.max_linear_mps;
  const double share = std::min({ShareWithin(velocity.linear_mps, max_mps),
                                 ShareWithin(velocity.angular_radps, kinematics.max_angular_radps),
                                 ShareWithin(velocity.lateral_mps, kinematics.max_lateral_mps)});
  Velocity limited = share * velocity;
  if (kinematics.min_turn_radius_m > 0) {
    const double max_radps = std::abs(limited.linear_mps) / kinematics.min_turn_radius_m;
    limited.angular_radps = std::clamp(limited.angular_radps, -max_radps, max_radps);
  }
  return limited;
}

void Governor::Accept(const Order& order, double now_s) {
  order_ = {};
  if (IsFinite(order.velocity) && order.expiry_s > now_s) {
    order_ = {WithinLimits(order.velocity, limits_.kinematics),
              std::min(order.expiry_s, now_s + limits_.max_command_s)};
  }
}

void Governor::Observe(const BaseReading& reading) {
  reading_ = reading;
  still_readings_ = IsStill(reading) ? std::min(still_readings_ + 1, 100) : 0;
  if (reading.battery_v) WatchBattery(*reading.battery_v, reading.time_s);
}

void Governor::WatchBattery(double battery_v, double time_s) {
  constexpr double kAboveAny12VoltPackV = 15;
  // The voltage sags under load and recovers at rest; neither should flip the verdict.
  constexpr double kRecoveryV = 0.5;
  constexpr double kSettlingS = 0.2;
  highest_battery_v_ = std::max(highest_battery_v_, battery_v);
  const double min_v =
      limits_.min_battery_v.value_or(highest_battery_v_ > kAboveAny12VoltPackV ? 21 : 10.5);
  const bool low = battery_v < min_v + (battery_low_ ? kRecoveryV : 0);
  if (time_s - battery_agreed_s_ > kSettlingS) battery_low_ = low;
  if (low == battery_low_) battery_agreed_s_ = time_s;
}

Hold Governor::FindHold(double now_s) const {
  if (now_s - reading_.time_s > limits_.max_reading_age_s) return Hold::kNoTelemetry;
  if (battery_low_) return Hold::kLowBattery;
  if (reading_.stop_flag) return Hold::kStopFlag;
  return now_s < order_.expiry_s ? Hold::kNone : Hold::kNoOrder;
}

Velocity Governor::Update(double now_s) {
  constexpr double kLongestRampStepS = 0.1;  // A stall earns no jump in speed.
  const double elapsed_s = std::min(now_s - updated_s_, kLongestRampStepS);
  updated_s_ = now_s;
  hold_ = FindHold(now_s);
  if (hold_ == Hold::kNone) {
    const Velocity ramped = RampToward(output_, order_.velocity, limits_.kinematics, elapsed_s);
    output_ = monitor_.Restrain(WithinLimits(ramped, limits_.kinematics), reading_.wheels, now_s);
    if (monitor_.stalled()) hold_ = Hold::kNotMoving;
  } else {
    order_ = {};
    output_ = {};
  }
  monitor_.Observe(output_, reading_.wheels, now_s);
  WatchStop(now_s);
  return output_;
}

void Governor::WatchStop(double now_s) {
  constexpr int kStillReadingsToConfirm = 3;
  constexpr double kLongestBrakingS = 2;
  constexpr double kYieldAfterS = 1;  // By then no earlier command is still on its way.
  if (output_ != Velocity{}) {
    stop_progress_ = StopProgress::kDriving;
    still_readings_ = 0;
    at_rest_ = has_yielded_ = false;
    return;
  }
  if (has_yielded_) return;
  if (still_readings_ >= kStillReadingsToConfirm) {
    if (stop_progress_ != StopProgress::kConfirmed) confirmed_s_ = now_s;
    has_yielded_ = limits_.is_shared && now_s - confirmed_s_ > kYieldAfterS;
    stop_progress_ = StopProgress::kConfirmed;
    at_rest_ = true;
    return;
  }
  if (reading_.time_s != kNever && !IsStill(reading_)) at_rest_ = false;
  if (at_rest_ || stop_progress_ == StopProgress::kDriving ||
      stop_progress_ == StopProgress::kConfirmed) {
    braking_since_s_ = now_s;
  }
  const bool overdue = now_s - braking_since_s_ > kLongestBrakingS;
  stop_progress_ = overdue ? StopProgress::kOverdue : StopProgress::kBraking;
}

}  // namespace aspire::robot
