#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>

#include "tests/core/engine/saved_fleet.h"

namespace aspire::testing {
namespace {

constexpr int kRevisionOffset = 4;

// Sightings, misses, false alarms, late frames, hints and rejoins, all drawn from the turn's
// number.
void PlayTurn(Engine& mission, int turn, TargetMotion motion = TargetMotion::kUnknownIntent) {
  Random random(turn);
  const bool first = random.Chance(0.5);
  const Pose pose = first ? Pose{1, 3, 0} : Pose{3, 1, 1.5};
  Report report{.time_s = 0.2 * turn - (random.Chance(0.2) ? 0.7 : 0),
                .pose = pose,
                .no_frame = !random.Chance(0.9),
                .obstacles = {{5, random.Uniform(1, 2)}}};
  if (!report.no_frame && turn % 40 > 10 && random.Chance(0.8)) {
    report.detections = {{2 + 0.03 * random.Normal(), 0.01 * random.Normal()}};
  }
  if (motion == TargetMotion::kKnownControl && turn % 7 == 0) {
    report.target_controls = {{0.2 * turn, {0.1, 1}}, {0.2 * turn + 1, {0, 0}}};
  }
  ASSERT_TRUE(mission.Observe(first ? "a" : "b", report).ok());
  if (turn % 31 == 0) mission.GiveHint({{9, 2}, 1, 0.3});
  if (turn % 37 == 0) mission.AddRobot("b", kSavedRobot, {3, 1, 1.5});
}

std::string SavedAfterTurns(int turns) {
  const auto mission = NewSavedFleet();
  for (int turn = 1; turn <= turns; ++turn) PlayTurn(*mission, turn);
  EXPECT_TRUE(mission->RecordCommand("a", {0.5, 0.1}, 0.5).ok());
  return mission->SaveBytes();
}

TEST(SavedMission, GoesOnBitForBitFromAnyTurn) {
  for (const TargetMotion motion :
       {TargetMotion::kUnknownIntent, TargetMotion::kKnownControl, TargetMotion::kRandomWalk}) {
    const auto unbroken = NewSavedFleet(motion, 300);
    auto restored = NewSavedFleet(motion, 300);
    for (int turn = 1; turn <= 90; ++turn) {
      if (turn % 3 == 1) {
        const std::string saved = restored->SaveBytes();
        restored = NewSavedFleet(motion, 300);
        ASSERT_EQ(restored->Restore(saved).value(), Fidelity::kExact);
      }
      PlayTurn(*unbroken, turn, motion);
      PlayTurn(*restored, turn, motion);
      ASSERT_TRUE(restored->SaveBytes() == unbroken->SaveBytes()) << "turn " << turn;
      ASSERT_EQ(restored->Status().belief.estimate.mean, unbroken->Status().belief.estimate.mean);
    }
  }
}

TEST(SavedMission, RecordingACommandReservesWhatPlanningItDid) {
  const auto planned = NewSavedFleet();
  const auto recorded = NewSavedFleet();
  Workspace workspace;
  Pose pose{1, 3, 0};
  for (int step = 0; step < 8; ++step) {
    const Report report{
        .time_s = 0.25 * step, .pose = pose, .command_delay_s = 0.1, .max_command_delay_s = 0.3};
    ASSERT_TRUE(planned->Observe("a", report).ok() && recorded->Observe("a", report).ok());
    const Decision decision = planned->Plan("a", {.max_iterations = 8}, workspace).value();
    ASSERT_TRUE(recorded->RecordCommand("a", decision.command, decision.valid_for_s).ok());
    ASSERT_TRUE(recorded->SaveBytes() == planned->SaveBytes());
    pose = Advance(pose, decision.command, 0.25);
  }
  EXPECT_NE(pose, (Pose{1, 3, 0}));
}

TEST(SavedMission, AnotherFiltersSaveKeepsTheEssentials) {
  const auto original = NewSavedFleet();
  for (int turn = 1; turn <= 25; ++turn) PlayTurn(*original, turn);
  ASSERT_TRUE(original->SetRobotPaused("b", true).ok());
  std::string saved = original->SaveBytes();
  ++saved[kRevisionOffset];
  saved.resize(saved.size() - 100);  // Its details may have any length.

  const auto restored = NewSavedFleet();
  ASSERT_EQ(restored->Restore(saved).value(), Fidelity::kEssentials);
  const MissionStatus before = original->Status();
  const MissionStatus after = restored->Status();
  EXPECT_EQ(after.belief.mode, Mode::kTracking);
  EXPECT_LT(Distance(after.belief.estimate.mean.position(), before.belief.estimate.mean.position()),
            1e-6);
  EXPECT_TRUE(after.robots[1].paused);
  for (int turn = 26; turn <= 30; ++turn) PlayTurn(*restored, turn);
  EXPECT_LT(Distance(restored->Status().belief.estimate.mean.position(), {3, 3}), 0.4);
}

// The answer, after a restore, to a robot that is too fast to stop at once, and is driving at
// a teammate last heard of at x = 5.5.
StopReason StopAfterRestore(const std::function<absl::Status(Engine&)>& before_saving) {
  RobotSpec heavy = kSavedRobot;
  heavy.kinematics.max_linear_accel_mps2 = 1;
  heavy.kinematics.max_angular_accel_radps2 = 1;
  const auto original = NewSavedFleet();
  const auto restored = NewSavedFleet();
  original->AddRobot("a", heavy, {1, 3, 0});
  restored->AddRobot("a", heavy, {1, 3, 0});
  EXPECT_TRUE(original->Observe("b", {.pose = {5.5, 3, kPi}}).ok());
  EXPECT_TRUE(before_saving(*original).ok());
  EXPECT_TRUE(restored->Restore(original->SaveBytes()).ok());
  EXPECT_TRUE(restored->Observe("a", {.time_s = 9, .pose = {3, 3}, .velocity = {{1, 0}}}).ok());
  Workspace workspace;
  return restored->Plan("a", {.max_iterations = 4}, workspace)->stop_reason;
}

TEST(SavedMission, KeepsRobotsOutOfSpaceThatATeammateMayBeIn) {
  EXPECT_EQ(StopAfterRestore([](Engine&) { return absl::OkStatus(); }), StopReason::kNone);
  // Either way the teammate may have come 2 m nearer.
  EXPECT_EQ(StopAfterRestore([](Engine& m) {
              return m.RecordCommand("b", {1, 0}, 2);
            }),
            StopReason::kTeammate);
  EXPECT_EQ(StopAfterRestore([](Engine& m) { return m.AllowForLostCommands("b", 1.5); }),
            StopReason::kTeammate);
}

TEST(SavedMission, RefusesOtherRobotsALaterFormatAndEveryTruncation) {
  std::string saved = SavedAfterTurns(20);
  const auto fewer = NewSavedFleet();
  ASSERT_TRUE(fewer->RemoveRobot("b").ok());
  EXPECT_TRUE(absl::IsDataLoss(fewer->Restore(saved).status()));
  for (size_t size = 0; size < saved.size(); size += 1 + size / 10) {
    EXPECT_TRUE(absl::IsDataLoss(NewSavedFleet()->Restore(saved.substr(0, size)).status())) << size;
  }
  ++saved[0];
  EXPECT_THAT(NewSavedFleet()->Restore(saved).status().ToString(),
              ::testing::HasSubstr("UNIMPLEMENTED: the mission was saved in format 2"));
}

TEST(SavedMission, RefusesOrSurvivesDamage) {
  const std::string saved = SavedAfterTurns(20);
  Workspace workspace;
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::string damaged = saved;
    const int span = static_cast<int>(saved.size()) / (trial % 2 == 0 ? 1 : 4);
    damaged[random.Below(span)] = static_cast<char>(random.Below(256));
    EXPECT_TRUE(RefusesOrSurvives(damaged, &workspace)) << trial;
  }
}

}  // namespace
}  // namespace aspire::testing
