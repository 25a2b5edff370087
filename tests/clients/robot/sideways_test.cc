// No sideways command passes a check unseen.
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "clients/cpp/geometry.h"
#include "clients/robot/control/command_gate.h"
#include "clients/robot/control/laser_stop.h"
#include "clients/robot/emulator/firmware.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

RobotConfig MecanumConfig(bool may_go_sideways) {
  const Edits opt_in = {{"radius_m: 0.16", "radius_m: 0.16\n    max_lateral_mps: 0.25"}};
  return LoadExample("rosbridge.yaml", may_go_sideways ? opt_in : Edits{}).value();
}

// Half of them have no forward speed, which is what a check could take for standing still.
Velocity AnySideways(Random& random) {
  const double lateral_mps = random.Uniform(0.02, 2) * (random.Chance(0.5) ? 1 : -1);
  return {random.Chance(0.5) ? 0 : random.Uniform(-1, 1),
          random.Chance(0.5) ? 0 : random.Uniform(-2, 2), lateral_mps};
}

// A gate with fresh senses at time 10, and one laser return.
struct Bench {
  Bench(const RobotConfig& config, Point obstacle)
      : gate(config, senses, [this](const Order& order) { sent = order; }) {
    senses.AddPose(10, {});
    senses.SetScan({10, {obstacle}});
    gate.Observe({.hold = Hold::kNoOrder});
  }

  StopCause Command(Velocity velocity) {
    v1::StepResponse reply;
    *reply.mutable_command() = client::ToProto(velocity);
    reply.set_valid_for_s(0.25);
    gate.Accept(reply, 10, 10);
    return gate.Review(10).cause;
  }

  Senses senses{0.3};
  Order sent;
  CommandGate gate;
};

TEST(Sideways, TheGovernorLimitsRampsAndExpiresIt) {
  const std::array limits = {MecanumConfig(false).limits, MecanumConfig(true).limits};
  EXPECT_TRUE(rc::check([&](uint64_t seed, bool allowed) {
    Random random(seed);
    Governor governor(limits[allowed ? 1 : 0]);
    Velocity last = governor.Update(0);
    double ordered_s = kNever;
    double fastest_mps = 0;
    for (int tick = 1; tick < 300; ++tick) {
      const double now_s = 0.02 * tick;
      governor.Observe({.time_s = now_s, .wheels = last});
      if (tick == 1 || random.Chance(0.15)) {
        governor.Accept({AnySideways(random), 1e9}, now_s);
        ordered_s = now_s;
      }
      const Velocity next = governor.Update(now_s);
      if (now_s - ordered_s > 0.25) RC_ASSERT(next == Velocity{});
      if (next != Velocity{}) {
        RC_ASSERT(std::abs(next.lateral_mps - last.lateral_mps) <= 0.02 + 1e-9);
        RC_ASSERT(!governor.at_rest());
      }
      fastest_mps = std::max(fastest_mps, std::abs(next.lateral_mps));
      last = next;
    }
    RC_ASSERT((allowed ? fastest_mps > 0 && fastest_mps <= 0.25 + 1e-9 : fastest_mps == 0));
  }));
}

TEST(Sideways, ASlideIsNoConfirmedStopAndNotANumberIsAStop) {
  Governor governor(MecanumConfig(true).limits, /*may_be_moving=*/true);
  for (int tick = 0; tick < 10; ++tick) {
    governor.Observe({.time_s = 0.05 * tick, .wheels = {.lateral_mps = 0.1}});
    governor.Accept({{0.1, 0, NAN}, 99}, 0.05 * tick);
    EXPECT_EQ(governor.Update(0.05 * tick), Velocity{});
  }
  EXPECT_FALSE(governor.at_rest());
}

TEST(Sideways, AFileThatDoesNotAskForItStopsInstead) {
  const RobotConfig config = MecanumConfig(false);
  EXPECT_TRUE(rc::check([&](uint64_t seed) {
    Random random(seed);
    Bench bench(config, {9, 9});
    RC_ASSERT(bench.Command({0.2, 0}) == StopCause::kNone);
    RC_ASSERT(bench.Command(AnySideways(random)) == StopCause::kPlanner);
    RC_ASSERT(bench.sent.expiry_s == kNever);
  }));
}

TEST(Sideways, TheLaserStopsACommandOrASlideTowardAReturn) {
  const RobotConfig config = MecanumConfig(true);
  EXPECT_TRUE(rc::check([&](uint64_t seed) {
    Random random(seed);
    const Velocity asked = AnySideways(random);
    const Velocity velocity = WithinLimits(asked, config.limits.kinematics);
    const Point at_margin = 0.19 * Direction(Heading({velocity.linear_mps, velocity.lateral_mps}));

    Bench commanded(config, at_margin);
    RC_ASSERT(commanded.Command(asked) == StopCause::kObstacle);
    RC_ASSERT(commanded.sent.expiry_s == kNever);

    Bench sliding(config, at_margin);
    sliding.senses.SetVelocity(asked);
    RC_ASSERT(sliding.Command({}) == StopCause::kObstacle);

    Bench leaving(config, -1 * at_margin);
    RC_ASSERT(leaving.Command(asked) == StopCause::kNone);
    RC_ASSERT(leaving.sent.velocity == velocity);
  }));
}

// The firmware is the judge, so that the check and the test share no braking model.
TEST(Sideways, WhatTheLaserPassesBrakesWithoutTouching) {
  const Kinematics kinematics = MecanumConfig(true).limits.kinematics;
  EXPECT_TRUE(rc::check([&](uint64_t seed) {
    Random random(seed);
    const Velocity velocity = WithinLimits(AnySideways(random), kinematics);
    Firmware firmware({.moves_sideways = true}, {}, seed);
    firmware.Receive(wheeltec::EncodeCommand(
        {velocity.linear_mps, velocity.lateral_mps, velocity.angular_radps}));
    for (int tick = 0; tick < 60; ++tick) firmware.Tick();
    const Pose start = firmware.pose();
    std::vector<Point> passed;
    for (int i = 0; i < 50; ++i) {
      const Point point =
          start * (random.Uniform(0.17, 0.3) * Direction(random.Uniform(-kPi, kPi)));
      if (!WouldCollide({0, {point}}, start, velocity, kinematics, 0.03)) passed.push_back(point);
    }
    for (int tick = 0; tick < 80; ++tick) {
      if (tick == 15) firmware.Receive(wheeltec::EncodeCommand({}));
      firmware.Tick();
      for (const Point point : passed) {
        RC_ASSERT(Distance(point, firmware.pose().position()) > kinematics.radius_m);
      }
    }
  }));
}

}  // namespace
}  // namespace aspire::robot
