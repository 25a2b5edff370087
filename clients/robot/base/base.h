#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clients/robot/common/clock.h"
#include "core/common/pose.h"

namespace aspire::robot {

// What a base says of itself.
struct BaseReading {
  double time_s = kNever;
  Velocity wheels;
  std::optional<double> gyro_radps;
  std::optional<double> battery_v;
  bool stop_flag = false;
};

// Slower than these is an encoder's noise.
inline constexpr double kStillMps = 0.01;
inline constexpr double kStillRadps = 0.03;

inline bool IsStill(const BaseReading& reading) {
  return Speed(reading.wheels) < kStillMps && std::abs(reading.wheels.angular_radps) < kStillRadps;
}

inline bool IsFinite(Velocity velocity) {
  return std::isfinite(velocity.linear_mps) && std::isfinite(velocity.angular_radps) &&
         std::isfinite(velocity.lateral_mps);
}

// The link to a base. No call blocks, and a lost link is reopened by later calls to Read.
class Base {
 public:
  virtual ~Base() = default;

  // The readings since the last call.
  virtual std::vector<BaseReading> Read() = 0;
  // May be lost, so the caller repeats it.
  virtual void Write(Velocity velocity) = 0;
  // Why there might be no readings, and how to mend it.
  virtual std::string Diagnosis() const = 0;
  virtual bool connected() const = 0;
  // Becomes readable when Read has work; negative if there is none such.
  virtual int descriptor() const { return -1; }
};

std::unique_ptr<Base> MakeWheeltecBase(std::string device);

struct RosBaseTopics {
  std::string command;
  std::string odometry;
  std::string battery;          // Empty: none.
  std::optional<bool> stamped;  // Commands are TwistStamped. Unset: as the base subscribes.
};

// `address` is as for OpenRosLink.
std::unique_ptr<Base> MakeRosBase(const std::string& address, RosBaseTopics topics);

}  // namespace aspire::robot
