#include "clients/robot/wheeltec/protocol.h"

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <sstream>

#include "clients/robot/emulator/firmware.h"

namespace aspire::robot::wheeltec {
namespace {

using ::testing::ElementsAreArray;
using Bytes = std::vector<uint8_t>;

Bytes Hex(const std::string& text) {
  std::istringstream words(text);
  Bytes bytes;
  for (int byte = 0; words >> std::hex >> byte;) bytes.push_back(byte);
  return bytes;
}

// Its payload holds both markers.
constexpr char kReversing[] =
    "7B 00 FF 38 00 00 00 7B 00 7D FF 84 40 00 00 00 00 00 01 CE 2F 7D 1C 7D ";
// From Wheeltec's manual.
constexpr char kManual[] =
    "7B 00 00 9B 00 00 FF DF 00 60 00 0C 40 A8 FF FD 00 06 00 1E 5B 87 82 7D ";

TEST(WheeltecProtocol, CommandsAreByteExact) {
  const std::vector<std::pair<Twist, std::string>> cases = {
      {{0, 0, 0}, "7B 00 00 00 00 00 00 00 00 7B 7D"},
      {{-0.25, 0, 0.5}, "7B 00 00 FF 06 00 00 01 F4 77 7D"},
      {{0.3, -0.2, -1}, "7B 00 00 01 2C FF 38 FC 18 75 7D"},
      {{0.123, 0, 0.125}, "7B 00 00 00 7B 00 00 00 7D 7D 7D"},
      {{0.1, 0, 0}, "7B 00 00 00 64 00 00 00 00 1F 7D"}};
  for (const auto& [twist, hex] : cases)
    EXPECT_THAT(EncodeCommand(twist), ElementsAreArray(Hex(hex)));
}

TEST(WheeltecProtocol, WildCommandsNeverWrapAround) {
  EXPECT_EQ(DecodeCommand(EncodeCommand({40, NAN, -HUGE_VAL})), (Twist{32.767, 0, -32.768}));
}

TEST(WheeltecProtocol, TelemetryIsByteExact) {
  const auto found = TelemetryReader().Read(Hex(std::string(kReversing) + kManual));
  ASSERT_EQ(found.size(), 2);
  EXPECT_EQ(found[0].wheels, (Twist{-0.2, 0, 0.123}));
  EXPECT_NEAR(found[0].acceleration_mps2[2], 9.8, 1e-3);
  EXPECT_NEAR(found[0].gyro_radps[2], 0.1231, 1e-4);
  EXPECT_EQ(found[0].battery_v, 12.157);
  EXPECT_EQ(found[1].wheels, (Twist{0.155, 0, -0.033}));
  EXPECT_EQ(found[1].battery_v, 23.431);
  EXPECT_FALSE(found[1].stop_flag);
  EXPECT_THAT(EncodeTelemetry(found[0]), ElementsAreArray(Hex(kReversing)));
  EXPECT_THAT(EncodeTelemetry(found[1]), ElementsAreArray(Hex(kManual)));
}

TEST(WheeltecProtocol, BatteryIsUnsigned) {
  EXPECT_EQ(TelemetryReader().Read(EncodeTelemetry({.battery_v = 48})).at(0).battery_v, 48);
}

TEST(WheeltecProtocol, RechargeAndUltrasonicFramesAreNotNoise) {
  TelemetryReader reader;
  const std::string recharge = "7C 04 B0 01 01 00 C8 7F ";
  const std::string ultrasonic = "FA 00 7B 00 7D 00 00 00 00 00 00 00 00 00 00 00 00 FC FC ";
  EXPECT_EQ(
      reader.Read(Hex(recharge + kManual + ultrasonic + recharge + recharge + kManual)).size(), 2);
  EXPECT_EQ(reader.noise_bytes(), 0);
}

TEST(WheeltecProtocol, EveryFlippedBitLosesOnlyItsOwnFrame) {
  for (int bit = 0; bit < 24 * 8; ++bit) {
    Bytes bytes = Hex(std::string(kReversing) + kManual + kManual);
    bytes[bit / 8] ^= 1 << bit % 8;
    const auto found = TelemetryReader().Read(bytes);
    ASSERT_EQ(found.size(), 2) << bit;
    EXPECT_EQ(found[0].battery_v, 23.431) << bit;
  }
}

TEST(WheeltecProtocol, DoesNotLockOntoAPayloadThatLooksLikeAFrameBoundary) {
  const TelemetryFrame frame =
      EncodeTelemetry({.wheels = {0.1, 0, 0}, .battery_v = 32.123});  // 7D 7B
  Bytes bytes(frame.begin() + 5, frame.end());
  for (int i = 0; i < 5; ++i) bytes.insert(bytes.end(), frame.begin(), frame.end());
  const auto found = TelemetryReader().Read(bytes);
  ASSERT_EQ(found.size(), 5);
  for (const Telemetry& telemetry : found) EXPECT_EQ(telemetry.wheels.forward_mps, 0.1);
}

TEST(WheeltecProtocol, RecoversFromAnyNoiseHoweverItIsSplit) {
  EXPECT_TRUE(rc::check([](Bytes bytes, uint8_t piece) {
    const Bytes frames = Hex(std::string(kManual) + kReversing + kManual);
    bytes.insert(bytes.end(), frames.begin(), frames.end());
    TelemetryReader reader;
    std::vector<double> voltages;
    for (size_t at = 0; at < bytes.size(); at += piece + 1) {
      const size_t size = std::min<size_t>(piece + 1, bytes.size() - at);
      for (const auto& found : reader.Read({&bytes[at], size})) voltages.push_back(found.battery_v);
    }
    RC_ASSERT(voltages.size() >= 2U);
    RC_ASSERT(voltages[voltages.size() - 2] == 12.157);
    RC_ASSERT(voltages.back() == 23.431);
  }));
}

TEST(Firmware, RampsAndHasNoTimeout) {
  Firmware firmware({}, {}, 1);
  firmware.Receive(EncodeCommand({0.4, 0.3, 0}));
  for (int tick = 0; tick < 10; ++tick) firmware.Tick();
  EXPECT_NEAR(firmware.actual().forward_mps, 0.2, 1e-9);
  for (int tick = 0; tick < 6000; ++tick) firmware.Tick();
  EXPECT_EQ(firmware.actual(), (Twist{0.4, 0, 0}));
}

TEST(Firmware, AckermannCannotTurnOnTheSpotOrTooTightly) {
  Firmware firmware({.min_turn_radius_m = 0.5}, {}, 1);
  for (const double speed_mps : {0.0, 0.2}) {
    firmware.Receive(EncodeCommand({speed_mps, 0, 1}));
    for (int tick = 0; tick < 100; ++tick) firmware.Tick();
    EXPECT_NEAR(firmware.actual().yaw_radps, speed_mps / 0.5, 1e-9);
  }
}

TEST(Firmware, IgnoresBareStopsAfterACutOffFrameButNotPaddedOnes) {
  const CommandFrame drive = EncodeCommand({0.3, 0, 0});
  for (size_t cut = 2; cut <= 10; ++cut) {
    Firmware firmware({}, {}, 1);
    firmware.Receive(drive);
    firmware.Receive(std::span(drive).first(cut));
    for (int i = 0; i < 100; ++i) firmware.Receive(EncodeCommand({}));
    EXPECT_EQ(firmware.commanded().forward_mps, 0.3) << cut;
    firmware.Receive(Bytes(kPaddingBytes));
    firmware.Receive(EncodeCommand({}));
    EXPECT_EQ(firmware.commanded(), Twist{}) << cut;
  }
}

}  // namespace
}  // namespace aspire::robot::wheeltec
