#include "clients/robot/wheeltec/protocol.h"

#include <algorithm>
#include <cmath>

namespace aspire::robot::wheeltec {
namespace {

constexpr double kMilli = 1000;

struct FrameKind {
  uint8_t header;
  size_t size;
  uint8_t tail;
};

constexpr std::array kFrameKinds = {
    FrameKind{kHeader, sizeof(TelemetryFrame), kTail}, FrameKind{0x7c, 8, 0x7f},  // Recharge.
    FrameKind{0xfa, 19, 0xfc},                                                    // Ultrasonic.
};

void PutField(double value, uint8_t* field, double low = INT16_MIN, double high = INT16_MAX) {
  const auto bits = std::isnan(value) ? 0 : std::lround(std::clamp(value, low, high));
  field[0] = static_cast<uint8_t>(bits >> 8);
  field[1] = static_cast<uint8_t>(bits);
}

uint16_t UnsignedField(const uint8_t* field) { return field[0] << 8 | field[1]; }
int16_t SignedField(const uint8_t* field) { return static_cast<int16_t>(UnsignedField(field)); }

void PutTwist(const Twist& twist, uint8_t* fields) {
  PutField(twist.forward_mps * kMilli, fields);
  PutField(twist.left_mps * kMilli, fields + 2);
  PutField(twist.yaw_radps * kMilli, fields + 4);
}

Twist TwistAt(const uint8_t* fields) {
  return {SignedField(fields) / kMilli, SignedField(fields + 2) / kMilli,
          SignedField(fields + 4) / kMilli};
}

void Seal(std::span<uint8_t> frame) {
  frame.front() = kHeader;
  frame[frame.size() - 2] = Checksum(frame.first(frame.size() - 2));
  frame.back() = kTail;
}

// The checksum alone is weak: on a steady base every rotation of a frame passes it, so a payload
// that holds a tail and then a header would look like a frame for ever.
bool IsPlausibleTelemetry(const uint8_t* frame) {
  constexpr double kFastestBaseMps = 7;
  const Twist wheels = TwistAt(frame + 2);
  return frame[1] <= 1 && std::abs(wheels.forward_mps) <= kFastestBaseMps &&
         std::abs(wheels.left_mps) <= kFastestBaseMps;
}

bool IsValid(std::span<const uint8_t> frame, const FrameKind& kind) {
  return frame.back() == kind.tail && Checksum(frame.first(frame.size() - 1)) == 0 &&
         (kind.header != kHeader || IsPlausibleTelemetry(frame.data()));
}

Telemetry DecodeTelemetry(const uint8_t* frame) {
  Telemetry telemetry{.stop_flag = frame[1] != 0,
                      .wheels = TwistAt(frame + 2),
                      .battery_v = UnsignedField(frame + 20) / kMilli};
  for (int axis = 0; axis < 3; ++axis) {
    telemetry.acceleration_mps2[axis] =
        SignedField(frame + 8 + 2 * axis) / kAccelerometerCountsPerMps2;
    telemetry.gyro_radps[axis] = SignedField(frame + 14 + 2 * axis) * kGyroRadpsPerCount;
  }
  return telemetry;
}

}  // namespace

uint8_t Checksum(std::span<const uint8_t> bytes) {
  uint8_t sum = 0;
  for (const uint8_t byte : bytes) sum ^= byte;
  return sum;
}

CommandFrame EncodeCommand(const Twist& twist) {
  // Bytes 1 and 2 stay 0: other values start docking, or turn off the S-series' own timeout.
  CommandFrame frame{};
  PutTwist(twist, &frame[3]);
  Seal(frame);
  return frame;
}

Twist DecodeCommand(const CommandFrame& frame) { return TwistAt(&frame[3]); }

TelemetryFrame EncodeTelemetry(const Telemetry& telemetry) {
  TelemetryFrame frame{};
  frame[1] = telemetry.stop_flag ? 1 : 0;
  PutTwist(telemetry.wheels, &frame[2]);
  for (int axis = 0; axis < 3; ++axis) {
    PutField(telemetry.acceleration_mps2[axis] * kAccelerometerCountsPerMps2, &frame[8 + 2 * axis]);
    PutField(telemetry.gyro_radps[axis] / kGyroRadpsPerCount, &frame[14 + 2 * axis]);
  }
  PutField(telemetry.battery_v * kMilli, &frame[20], 0, UINT16_MAX);
  Seal(frame);
  return frame;
}

std::vector<Telemetry> TelemetryReader::Read(std::span<const uint8_t> bytes) {
  pending_.insert(pending_.end(), bytes.begin(), bytes.end());
  std::vector<Telemetry> found;
  std::span<const uint8_t> rest = pending_;
  while (!rest.empty()) {
    const auto* kind = std::ranges::find(kFrameKinds, rest.front(), &FrameKind::header);
    const bool is_header = kind != kFrameKinds.end();
    if (is_header && rest.size() < kind->size) break;
    if (is_header && IsValid(rest.first(kind->size), *kind)) {
      if (kind->header == kHeader) found.push_back(DecodeTelemetry(rest.data()));
      rest = rest.subspan(kind->size);
    } else {
      rest = rest.subspan(1);
      ++noise_bytes_;
    }
  }
  pending_.erase(pending_.begin(), pending_.end() - std::ssize(rest));
  return found;
}

}  // namespace aspire::robot::wheeltec
