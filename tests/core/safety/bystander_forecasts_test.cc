#include "core/safety/bystander_forecasts.h"

#include <gtest/gtest.h>

#include "core/safety/safety_check.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

constexpr Kinematics kAmongPeople{0.2, 1.2, 2, 0, 0.4, 1.5, 4, 0.8};
constexpr Pose kInTheHall{5, 5, 0};

// For a robot that wants to hold its velocity.
SafeCommand CheckAmong(const std::vector<Track>& tracks, Velocity velocity) {
  static const auto kMap = Floor{10, 10}.MakeMap();
  const DriveModel drive(kAmongPeople);
  Surroundings surroundings;
  surroundings.Reset(*kMap, 0.22, kInTheHall.position());
  const PersonForecast target{{}, 0.2, 0.1, ContactHorizon(drive, velocity, 0.1, 0.25)};
  BystanderForecasts forecasts;
  return MakeSafe({drive,
                   0.1,
                   0.25,
                   surroundings,
                   {&kInTheHall, 1},
                   velocity,
                   target,
                   forecasts.Predict(tracks, 0, target)},
                  velocity);
}

TEST(BystanderForecasts, SomeoneAboutToCrossSlowsTheRobotAndSomeoneLeavingDoesNot) {
  const Velocity ahead{1, 0};
  EXPECT_LT(
      CheckAmong({{.position = {5.7, 5.7}, .velocity_mps = {0, -1}}}, ahead).command.linear_mps,
      0.9);
  EXPECT_EQ(CheckAmong({{.position = {5.7, 5.7}, .velocity_mps = {0, 1}}}, ahead).command, ahead);
}

TEST(BystanderForecasts, TheRobotCanStopShortOfAWalkerWhoStopsDead) {
  const Velocity ahead{1, 0};
  EXPECT_LT(CheckAmong({{.position = {5.7, 5}, .velocity_mps = {1, 0}}}, ahead).command.linear_mps,
            0.9);
  EXPECT_EQ(CheckAmong({{.position = {6.2, 5}, .velocity_mps = {1, 0}}}, ahead).command, ahead);
}

TEST(BystanderForecasts, NoDirectionLeadsIntoAnyOfManyPeople) {
  std::vector<Track> ring(40);
  for (int i = 0; i < 40; ++i)
    ring[i].position = kInTheHall.position() + 0.421 * Direction(i * kPi / 20);
  for (const Velocity creep : {Velocity{0.1, 0}, Velocity{-0.1, 0}, Velocity{0, 0, 0.1}}) {
    const SafeCommand safe = CheckAmong(ring, creep);
    EXPECT_EQ(safe.command, Velocity{});
    EXPECT_EQ(safe.stop_reason, StopReason::kBystanderTooClose);
  }
}

}  // namespace
}  // namespace aspire::testing
