#pragma once

#include <span>
#include <vector>

#include "clients/robot/wheeltec/protocol.h"
#include "core/common/pose.h"
#include "core/common/random.h"

namespace aspire::robot {

// A base as the C50X firmware behaves, hazards included: it has no command timeout, and its
// receiver never backtracks. Its wheels and gyro are slightly wrong, as real ones are.
class Firmware {
 public:
  struct Chassis {
    bool moves_sideways = false;
    double min_turn_radius_m = 0;  // Above 0 for Ackermann steering.
  };

  static constexpr double kTickS = 0.01;

  Firmware(const Chassis& chassis, const Pose& start, uint64_t seed)
      : chassis_(chassis), pose_(start), random_(seed) {}

  void Receive(std::span<const uint8_t> bytes);
  // Moves on by kTickS.
  void Tick();
  // One cycle's frames: telemetry, ultrasonic and recharge.
  std::vector<uint8_t> Transmit();

  void set_stop_switch(bool pressed) { stop_switch_ = pressed; }
  // The wheels stand, and the stop flag does not show it.
  void set_motors_on(bool on) { motors_on_ = on; }
  void set_battery_v(double battery_v) { battery_v_ = battery_v; }

  const Pose& pose() const { return pose_; }
  const wheeltec::Twist& commanded() const { return commanded_; }
  const wheeltec::Twist& actual() const { return actual_; }
  int64_t commands_accepted() const { return commands_accepted_; }

 private:
  bool MotorsDisabled() const { return stop_switch_ || battery_v_ < 20; }

  Chassis chassis_;
  Pose pose_;
  Random random_;
  wheeltec::CommandFrame frame_{};
  size_t frame_bytes_ = 0;
  int64_t commands_accepted_ = 0;
  wheeltec::Twist commanded_;
  wheeltec::Twist actual_;
  bool stop_switch_ = false;
  bool motors_on_ = true;
  double battery_v_ = 24.2;
};

}  // namespace aspire::robot
