// The serial protocol of Wheeltec bases: fixed-length frames of big-endian fields, between a
// header and a tail, with an XOR checksum and no escaping.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace aspire::robot::wheeltec {

inline constexpr uint8_t kHeader = 0x7b;
inline constexpr uint8_t kTail = 0x7d;
inline constexpr double kGyroRadpsPerCount = 0.00026644;
inline constexpr double kAccelerometerCountsPerMps2 = 1671.84;

using CommandFrame = std::array<uint8_t, 11>;
using TelemetryFrame = std::array<uint8_t, 24>;

// Zeros sent before every command. The firmware takes 11 bytes from any header and never
// backtracks, and a stop frame's checksum is itself a header, so after one lost byte it would
// reject every later stop. Ten zeros finish whatever frame it has begun.
inline constexpr size_t kPaddingBytes = 10;

// In the base's axes. The third is a yaw rate on every chassis, Ackermann included.
struct Twist {
  double forward_mps = 0;
  double left_mps = 0;
  double yaw_radps = 0;

  friend bool operator==(const Twist&, const Twist&) = default;
};

struct Telemetry {
  bool stop_flag = false;  // The motors are disabled.
  Twist wheels;
  std::array<double, 3> acceleration_mps2{};
  std::array<double, 3> gyro_radps{};
  double battery_v = 0;
};

uint8_t Checksum(std::span<const uint8_t> bytes);

// Values are rounded to the wire's units and saturate; NaN is sent as 0.
CommandFrame EncodeCommand(const Twist& twist);
TelemetryFrame EncodeTelemetry(const Telemetry& telemetry);

// The frame must be valid.
Twist DecodeCommand(const CommandFrame& frame);

// Finds telemetry in a byte stream, however it is split. It skips recharge and ultrasonic frames,
// and after noise it tries again one byte on, so it cannot stay misaligned.
class TelemetryReader {
 public:
  std::vector<Telemetry> Read(std::span<const uint8_t> bytes);

  // Bytes that belonged to no valid frame.
  uint64_t noise_bytes() const { return noise_bytes_; }

 private:
  std::vector<uint8_t> pending_;  // Less than one frame between calls.
  uint64_t noise_bytes_ = 0;
};

}  // namespace aspire::robot::wheeltec
