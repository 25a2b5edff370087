#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "clients/robot/base/supervised_base.h"
#include "clients/robot/emulator/firmware.h"
#include "clients/robot/emulator/pseudo_terminal.h"
#include "clients/robot/wheeltec/serial_port.h"
#include "tests/clients/robot/support.h"

namespace aspire::robot {
namespace {

using ::testing::HasSubstr;

const Limits kLimits{.kinematics = {.radius_m = 0.2,
                                    .max_linear_mps = 0.4,
                                    .max_angular_radps = 1,
                                    .max_reverse_mps = 0.1,
                                    .max_linear_accel_mps2 = 1,
                                    .max_angular_accel_radps2 = 2},
                     .max_command_s = 0.3,
                     .max_reading_age_s = 0.3};

class GovernorTest : public ::testing::Test {
 protected:
  // Telemetry, and the order if there is one, come every 50 ms.
  Velocity Pass(double duration_s, std::optional<Velocity> ordered) {
    Velocity output;
    for (int tick = 0; tick < std::lround(duration_s / 0.05); ++tick) {
      now_s_ += 0.05;
      reading_.time_s = now_s_;
      if (telemetry_on_) governor_.Observe(reading_);
      if (ordered) governor_.Accept({*ordered, now_s_ + 1000}, now_s_);
      output = governor_.Update(now_s_);
      if (wheels_follow_) reading_.wheels = output;
    }
    return output;
  }

  static constexpr Velocity kCruise{0.3, 0.5};

  Governor governor_{kLimits};
  BaseReading reading_{.battery_v = 24};
  bool telemetry_on_ = true;
  bool wheels_follow_ = true;
  double now_s_ = 0;
};

TEST_F(GovernorTest, NoOrderOutlastsTheLimit) {
  EXPECT_EQ(Pass(1, kCruise), kCruise);
  EXPECT_EQ(Pass(0.25, {}), kCruise);
  EXPECT_EQ(Pass(0.1, {}), Velocity{});
  EXPECT_EQ(governor_.hold(), Hold::kNoOrder);
}

TEST_F(GovernorTest, OrdersThatAreLateOrNotNumbersAreStops) {
  for (const Order order :
       {Order{kCruise, 0}, {{NAN, 0}, 99}, {{0.1, HUGE_VAL}, 99}, {kCruise, NAN}}) {
    ASSERT_EQ(Pass(1, kCruise), kCruise);
    governor_.Accept(order, now_s_);
    EXPECT_EQ(governor_.Update(now_s_), Velocity{});
  }
}

TEST_F(GovernorTest, TooFastAnOrderKeepsItsArc) {
  const Velocity output = Pass(1, Velocity{4, 2});
  EXPECT_NEAR(output.linear_mps, 0.4, 1e-9);
  EXPECT_NEAR(output.angular_radps, 0.2, 1e-9);
}

TEST_F(GovernorTest, AFaultCancelsTheOrder) {
  Pass(1, kCruise);
  reading_.stop_flag = true;
  EXPECT_EQ(Pass(0.05, kCruise), Velocity{});
  EXPECT_EQ(governor_.hold(), Hold::kStopFlag);
  reading_.stop_flag = false;
  EXPECT_EQ(Pass(0.05, {}), Velocity{});
}

TEST_F(GovernorTest, NeverDrivesWithoutTelemetry) {
  telemetry_on_ = false;
  EXPECT_EQ(Pass(1, kCruise), Velocity{});
  telemetry_on_ = true;
  EXPECT_EQ(Pass(1, kCruise), kCruise);
  telemetry_on_ = false;
  EXPECT_EQ(Pass(0.35, kCruise), Velocity{});
  EXPECT_EQ(governor_.hold(), Hold::kNoTelemetry);
}

TEST_F(GovernorTest, LowBatteryIgnoresASagAndASlightRecovery) {
  const auto at = [&](double volts, double duration_s) {
    reading_.battery_v = volts;
    return Pass(duration_s, kCruise);
  };
  EXPECT_EQ(at(24, 1), kCruise);
  EXPECT_EQ(at(19, 0.1), kCruise);
  EXPECT_EQ(at(24, 0.1), kCruise);
  EXPECT_EQ(at(20.9, 0.3), Velocity{});
  EXPECT_EQ(at(21.2, 1), Velocity{});
  EXPECT_EQ(at(12, 1), Velocity{}) << "a flat 24 V pack is no full 12 V one";
  EXPECT_EQ(at(23, 1), kCruise);
}

TEST_F(GovernorTest, KnowsA12VoltPack) {
  reading_.battery_v = 11.5;
  EXPECT_EQ(Pass(1, kCruise), kCruise);
  reading_.battery_v = 10.2;
  EXPECT_EQ(Pass(1, kCruise), Velocity{});
}

TEST_F(GovernorTest, OnlyTelemetryConfirmsAStop) {
  Pass(1, kCruise);
  wheels_follow_ = false;
  Pass(1, {});
  EXPECT_EQ(governor_.stop_progress(), StopProgress::kBraking);
  Pass(2, {});
  EXPECT_EQ(governor_.stop_progress(), StopProgress::kOverdue);
  EXPECT_FALSE(governor_.at_rest());
  reading_.wheels = {};
  Pass(0.2, {});
  EXPECT_EQ(governor_.stop_progress(), StopProgress::kConfirmed);
  EXPECT_TRUE(governor_.at_rest());
}

TEST_F(GovernorTest, ABaseThatStandsIsHeldAndNeverToldMoreThanACreep) {
  for (const Velocity order : {Velocity{0.4, 0}, Velocity{0, 1}}) {
    ASSERT_EQ(Pass(4, order), order);
    wheels_follow_ = false;
    reading_.wheels = {};
    int resting_ticks = 0;
    for (int tick = 0; tick < 200; ++tick) {
      const Velocity output = Pass(0.05, order);
      ASSERT_LE(std::hypot(output.linear_mps, 0.2 * output.angular_radps), 0.1 + 1e-9);
      ASSERT_TRUE(tick < 25 || governor_.hold() == Hold::kNotMoving) << tick;
      resting_ticks += output == Velocity{} ? 1 : 0;
    }
    EXPECT_GT(resting_ticks, 140);
    wheels_follow_ = true;
    EXPECT_EQ(Pass(4, order), order);
    EXPECT_EQ(governor_.hold(), Hold::kNone);
  }
}

TEST_F(GovernorTest, OneBlockedWheelIsAStall) {
  Pass(1, Velocity{0.3, 0});
  wheels_follow_ = false;
  reading_.wheels = {0.15, 0.3 / 0.35};
  EXPECT_EQ(Pass(1, Velocity{0.3, 0}), Velocity{});
  EXPECT_EQ(governor_.hold(), Hold::kNotMoving);
}

TEST(Governor, ASluggishBaseIsNoStall) {
  EXPECT_TRUE(rc::check([](uint64_t seed) {
    Random random(seed);
    Governor governor(kLimits);
    std::deque<Velocity> in_transit(1 + random.Below(6));  // Up to 0.3 s.
    Velocity order;
    Velocity wheels;
    for (int tick = 0; tick < 400; ++tick) {
      const double now_s = 0.05 * tick;
      if (random.Chance(0.1)) order = {random.Uniform(-0.1, 0.4), random.Uniform(-1, 1)};
      wheels = {std::lerp(wheels.linear_mps, 0.9 * in_transit.front().linear_mps, 0.3),
                std::lerp(wheels.angular_radps, 0.8 * in_transit.front().angular_radps, 0.3)};
      in_transit.pop_front();
      governor.Observe({.time_s = now_s, .wheels = wheels});
      governor.Accept({order, 1e9}, now_s);
      in_transit.push_back(governor.Update(now_s));
      RC_ASSERT(governor.hold() == Hold::kNone);
    }
  }));
}

TEST_F(GovernorTest, LeavesASharedBaseToOthersOnlyAfterAConfirmedStop) {
  Pass(3, {});
  EXPECT_FALSE(governor_.has_yielded());
  Limits shared = kLimits;
  shared.is_shared = true;
  governor_ = Governor(shared);
  Pass(1, kCruise);
  wheels_follow_ = false;
  Pass(3, {});
  EXPECT_FALSE(governor_.has_yielded()) << "it is still rolling";
  reading_.wheels = {};
  Pass(1.5, {});
  reading_.wheels = kCruise;  // A gamepad.
  Pass(3, {});
  EXPECT_TRUE(governor_.has_yielded());
  EXPECT_EQ(governor_.stop_progress(), StopProgress::kConfirmed);
  Pass(0.05, kCruise);
  EXPECT_FALSE(governor_.has_yielded());
}

TEST(Governor, OneThatTakesOverAssumesNothing) {
  Governor governor(kLimits, /*may_be_moving=*/true);
  governor.Update(0);
  governor.Update(3);
  EXPECT_FALSE(governor.at_rest());
  EXPECT_EQ(governor.stop_progress(), StopProgress::kOverdue);
}

TEST(Governor, KeepsEveryLimitWhateverIsOrdered) {
  EXPECT_TRUE(rc::check([](uint64_t seed, bool ackermann) {
    Random random(seed);
    Limits limits = kLimits;
    limits.kinematics.min_turn_radius_m = ackermann ? 0.8 : 0;
    Governor governor(limits);
    Velocity last = governor.Update(0);
    double now_s = 0;
    for (int step = 0; step < 300; ++step) {
      const double elapsed_s = random.Uniform(0, 0.05);
      now_s += elapsed_s;
      governor.Observe({.time_s = now_s, .wheels = last});
      if (step % 5 == 0)
        governor.Accept({{random.Uniform(-2, 5), random.Uniform(-5, 5)}, 1e9}, now_s);
      const Velocity next = governor.Update(now_s);
      RC_ASSERT(next.linear_mps <= 0.4 + 1e-9 && next.linear_mps >= -0.1 - 1e-9);
      RC_ASSERT(std::abs(next.angular_radps) <=
                (ackermann ? std::abs(next.linear_mps) / 0.8 : 1) + 1e-9);
      RC_ASSERT(std::abs(next.linear_mps - last.linear_mps) <= elapsed_s + 1e-9);
      RC_ASSERT(std::abs(next.angular_radps - last.angular_radps) <= 2 * elapsed_s + 1e-9);
      last = next;
    }
  }));
}

TEST(SerialPort, IsExclusiveAndExplainsItsFailures) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  const auto error = [&](const char* name) {
    return SerialPort::Open(folder / name).status().ToString();
  };
  EXPECT_THAT(error("base"), HasSubstr("does not exist"));
  EXPECT_THAT(error("room.yaml"), HasSubstr("is not a serial port"));
  const auto terminal = PseudoTerminal::Open(folder / "base");
  {
    const auto first = SerialPort::Open(folder / "base");
    ASSERT_TRUE(first.ok()) << first.status();
    EXPECT_THAT(error("base"), HasSubstr("is in use"));
  }
  EXPECT_EQ(error("base"), "OK");
}

TEST(PseudoTerminal, NeverReplacesAFile) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  EXPECT_FALSE(PseudoTerminal::Open(folder / "room.yaml").ok());
  EXPECT_TRUE(std::filesystem::is_regular_file(folder / "room.yaml"));
}

TEST(SupervisedBase, PadsAndLimitsEveryFrameOnTheWire) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  const auto terminal = PseudoTerminal::Open(folder / "base").value();
  Firmware firmware({}, {}, 1);
  std::vector<uint8_t> wire;
  std::atomic<double> commanded_mps = 0;
  std::jthread emulating([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); SleepFor(Firmware::kTickS)) {
      const std::vector<uint8_t> bytes = terminal->Read();
      wire.insert(wire.end(), bytes.begin(), bytes.end());
      firmware.Receive(bytes);
      firmware.Tick();
      terminal->Write(firmware.Transmit());
      commanded_mps = firmware.commanded().forward_mps;
    }
  });
  const auto base = SupervisedBase::Start(ASPIRE_BIN_DIR "/aspire-base-supervisor",
                                          {"wheeltec", folder / "base"}, {.limits = kLimits})
                        .value();
  EXPECT_TRUE(Eventually([&] {
    base->Send({{30, 0}, Now() + 100});
    base->Receive(0);
    return commanded_mps == 0.4;
  }));
  EXPECT_TRUE(base->Shutdown());
  emulating = {};

  EXPECT_LT(firmware.actual().forward_mps, 0.01);
  int final_stops = 0;
  for (size_t at = 0; at + 21 <= wire.size(); at += 21) {
    EXPECT_THAT(std::vector(&wire[at], &wire[at + 10]), ::testing::Each(0));
    wheeltec::CommandFrame frame{};
    std::copy_n(&wire[at + 10], frame.size(), frame.begin());
    const wheeltec::Twist twist = wheeltec::DecodeCommand(frame);
    EXPECT_EQ(frame, wheeltec::EncodeCommand(twist));
    EXPECT_LE(twist.forward_mps, 0.4);
    final_stops = twist == wheeltec::Twist{} ? final_stops + 1 : 0;
  }
  EXPECT_GE(final_stops, 2);
}

TEST(SupervisedBase, SaysWhenTheProgramIsMissing) {
  EXPECT_THAT(SupervisedBase::Start(ASPIRE_BIN_DIR "/absent", {}, {}).status().ToString(),
              HasSubstr("Install it beside aspire-robot"));
}

}  // namespace
}  // namespace aspire::robot
