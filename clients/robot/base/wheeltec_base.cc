#include <algorithm>

#include "absl/strings/str_cat.h"
#include "clients/robot/base/base.h"
#include "clients/robot/wheeltec/protocol.h"
#include "clients/robot/wheeltec/serial_port.h"

namespace aspire::robot {
namespace {

BaseReading ToReading(const wheeltec::Telemetry& telemetry, double time_s) {
  BaseReading reading{.time_s = time_s,
                      .wheels = {telemetry.wheels.forward_mps, telemetry.wheels.yaw_radps,
                                 telemetry.wheels.left_mps},
                      .battery_v = telemetry.battery_v,
                      .stop_flag = telemetry.stop_flag};
  // Exactly zero is what a dead gyro reads, and any gyro while the stop flag is set.
  if (telemetry.gyro_radps[2] != 0) reading.gyro_radps = telemetry.gyro_radps[2];
  return reading;
}

class WheeltecBase : public Base {
 public:
  explicit WheeltecBase(std::string device) : device_(std::move(device)) {}

  std::vector<BaseReading> Read() override {
    if (!port_.ok()) Reopen();
    if (!port_.ok()) return {};
    const auto bytes = port_->Read();
    if (!bytes.ok()) {
      port_ = bytes.status();
      return {};
    }
    std::vector<BaseReading> readings;
    for (const wheeltec::Telemetry& telemetry : reader_.Read(*bytes)) {
      readings.push_back(ToReading(telemetry, Now()));
      noise_at_last_frame_ = reader_.noise_bytes();
    }
    return readings;
  }

  void Write(Velocity velocity) override {
    if (!port_.ok()) return;
    std::array<uint8_t, wheeltec::kPaddingBytes + sizeof(wheeltec::CommandFrame)> padded{};
    std::ranges::copy(wheeltec::EncodeCommand(
                          {velocity.linear_mps, velocity.lateral_mps, velocity.angular_radps}),
                      padded.begin() + wheeltec::kPaddingBytes);
    port_->Write(padded);
  }

  std::string Diagnosis() const override {
    if (!port_.ok()) return absl::StrCat(port_.status().message());
    if (reader_.noise_bytes() > noise_at_last_frame_) {
      return absl::StrCat(device_,
                          " sends bytes but no Wheeltec frames. It may be the laser's port, or "
                          "another program may be reading it too");
    }
    return absl::StrCat(device_, " is silent. Switch the base on, and check that this is its port");
  }

  bool connected() const override { return port_.ok(); }
  int descriptor() const override { return port_.ok() ? port_->descriptor() : -1; }

 private:
  void Reopen() {
    constexpr double kRetryPeriodS = 0.05;
    if (Now() - last_attempt_s_ < kRetryPeriodS) return;
    last_attempt_s_ = Now();
    port_ = SerialPort::Open(device_);
    reader_ = {};
    noise_at_last_frame_ = 0;
  }

  std::string device_;
  absl::StatusOr<SerialPort> port_;
  double last_attempt_s_ = kNever;
  wheeltec::TelemetryReader reader_;
  uint64_t noise_at_last_frame_ = 0;
};

}  // namespace

std::unique_ptr<Base> MakeWheeltecBase(std::string device) {
  return std::make_unique<WheeltecBase>(std::move(device));
}

}  // namespace aspire::robot
