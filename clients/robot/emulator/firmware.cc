#include "clients/robot/emulator/firmware.h"

#include <algorithm>

namespace aspire::robot {
namespace {

double RampedValue(double from, double to) {
  constexpr double kLargestSpeed = 3.5;
  constexpr double kRampPerTick = 0.02;
  return std::clamp(std::clamp(to, -kLargestSpeed, kLargestSpeed), from - kRampPerTick,
                    from + kRampPerTick);
}

void AppendSealed(std::vector<uint8_t> frame, uint8_t tail, std::vector<uint8_t>& bytes) {
  frame.push_back(wheeltec::Checksum(frame));
  frame.push_back(tail);
  bytes.insert(bytes.end(), frame.begin(), frame.end());
}

}  // namespace

void Firmware::Receive(std::span<const uint8_t> bytes) {
  for (const uint8_t byte : bytes) {
    if (frame_bytes_ == 0 && byte != wheeltec::kHeader) continue;
    frame_[frame_bytes_++] = byte;
    if (frame_bytes_ < frame_.size()) continue;
    frame_bytes_ = 0;
    if (frame_.back() == wheeltec::kTail && frame_[1] == 0 &&
        wheeltec::Checksum(std::span(frame_).first(frame_.size() - 1)) == 0) {
      commanded_ = wheeltec::DecodeCommand(frame_);
      ++commands_accepted_;
    }
  }
}

void Firmware::Tick() {
  actual_ = {RampedValue(actual_.forward_mps, commanded_.forward_mps),
             chassis_.moves_sideways ? RampedValue(actual_.left_mps, commanded_.left_mps) : 0,
             RampedValue(actual_.yaw_radps, commanded_.yaw_radps)};
  if (chassis_.min_turn_radius_m > 0) {  // Steering is not ramped.
    const double max_curvature = 1 / chassis_.min_turn_radius_m;
    const double curvature =
        commanded_.forward_mps == 0 ? 0 : commanded_.yaw_radps / commanded_.forward_mps;
    actual_.yaw_radps = actual_.forward_mps * std::clamp(curvature, -max_curvature, max_curvature);
  }
  if (MotorsDisabled() || !motors_on_) actual_ = {};
  pose_ = Advance(pose_, {actual_.forward_mps, actual_.yaw_radps, actual_.left_mps}, kTickS);
}

std::vector<uint8_t> Firmware::Transmit() {
  constexpr double kWheelScale = 1.01;
  constexpr double kWheelTurnScale = 1.05;  // They slip in turns.
  constexpr double kGyroScale = 1.003;
  constexpr double kGyroBiasRadps = 0.008;
  constexpr double kGyroNoiseRadps = 0.002;
  const double gyro_radps =
      kGyroScale * actual_.yaw_radps + kGyroBiasRadps + kGyroNoiseRadps * random_.Normal();
  const wheeltec::TelemetryFrame telemetry = wheeltec::EncodeTelemetry(
      {.stop_flag = MotorsDisabled(),
       .wheels = {kWheelScale * actual_.forward_mps, kWheelScale * actual_.left_mps,
                  kWheelTurnScale * actual_.yaw_radps},
       .acceleration_mps2 = {0.05 * random_.Normal(), 0.05 * random_.Normal(), 9.8},
       .gyro_radps = {0, 0, MotorsDisabled() ? 0 : gyro_radps},
       .battery_v = battery_v_});
  std::vector<uint8_t> bytes(telemetry.begin(), telemetry.end());
  std::vector<uint8_t> ultrasonic{0xfa};
  for (int sensor = 0; sensor < 8; ++sensor) {
    ultrasonic.insert(ultrasonic.end(), {0x07, static_cast<uint8_t>(random_.Bits())});
  }
  AppendSealed(std::move(ultrasonic), 0xfc, bytes);
  AppendSealed({0x7c, 0, 0, 0, 0, 0}, 0x7f, bytes);
  return bytes;
}

}  // namespace aspire::robot
