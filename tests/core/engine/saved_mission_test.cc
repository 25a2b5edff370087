#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>

#include "tests/core/engine/saved_fleet.h"

namespace aspire::testing {
namespace {

// Sightings, misses, false alarms, late frames, hints, rejoins and a clock's reset, all drawn from
// the turn's number.
void PlayTurn(Engine& mission, int turn, TargetMotion motion = TargetMotion::kUnknownIntent) {
  Random random(turn);
  const bool first = random.Chance(0.5);
  const Pose pose = first ? Pose{1, 3, 0} : Pose{3, 1, 1.5};
  Report report{.time_s = 0.2 * (turn % 63) - (random.Chance(0.2) ? 0.7 : 0),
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
  if (turn % 31 == 0) mission.GiveHint({{9, 2}, 1, 0.3}).value();
  if (turn % 37 == 0) mission.AddRobot("b", kSavedRobot, {3, 1, 1.5});
}

SavedState SavedAfterTurns(int turns) {
  const auto mission = NewSavedFleet();
  for (int turn = 1; turn <= turns; ++turn) PlayTurn(*mission, turn);
  EXPECT_TRUE(mission->RecordCommand("a", {0.5, 0.1}, 0.5).ok());
  return mission->Save();
}

// The particles, the random stream, and the space and time of each robot.
std::vector<double> Fingerprint(const Engine& mission) {
  const SavedState saved = mission.Save();
  std::vector<double> numbers{saved.now_s, static_cast<double>(saved.belief.details->random_state),
                              saved.belief.details->recovery_odds, saved.belief.last_confirmed_s};
  for (const SavedParticle& p : saved.belief.particles)
    numbers.insert(numbers.end(), {p.weight, p.position.x, p.position.y, p.speed_mps});
  for (const SavedRobot& robot : saved.robots) {
    numbers.push_back(robot.clock.offset_s);
    for (const SavedReservation& r : robot.motion.reservations)
      numbers.insert(numbers.end(), {r.centre.x, r.centre.y, r.tolerance_m, r.until_s});
  }
  return numbers;
}

TEST(SavedMission, GoesOnBitForBitFromAnyTurn) {
  for (const TargetMotion motion :
       {TargetMotion::kUnknownIntent, TargetMotion::kKnownControl, TargetMotion::kRandomWalk}) {
    const auto unbroken = NewSavedFleet(motion, 300);
    auto restored = NewSavedFleet(motion, 300);
    for (int turn = 1; turn <= 90; ++turn) {
      if (turn % 3 == 1) {
        const SavedState saved = restored->Save();
        restored = NewSavedFleet(motion, 300);
        ASSERT_EQ(restored->Restore(saved).value(), Fidelity::kExact);
      }
      PlayTurn(*unbroken, turn, motion);
      PlayTurn(*restored, turn, motion);
      ASSERT_TRUE(Fingerprint(*restored) == Fingerprint(*unbroken)) << "turn " << turn;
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
    ASSERT_TRUE(Fingerprint(*recorded) == Fingerprint(*planned));
    pose = Advance(pose, decision.command, 0.25);
  }
  EXPECT_NE(pose, (Pose{1, 3, 0}));
}

TEST(SavedMission, AnotherFiltersSaveKeepsTheEssentials) {
  const auto original = NewSavedFleet();
  for (int turn = 1; turn <= 25; ++turn) PlayTurn(*original, turn);
  ASSERT_TRUE(original->SetRobotPaused("b", true).ok());
  SavedState saved = original->Save();
  ++saved.belief.filter_revision;
  saved.belief.details->trails_m.clear();  // Its details may have any shape.

  const auto restored = NewSavedFleet();
  ASSERT_EQ(restored->Restore(saved).value(), Fidelity::kEssentials);
  const MissionStatus before = original->Status();
  const MissionStatus after = restored->Status();
  EXPECT_EQ(after.belief.mode, Mode::kTracking);
  EXPECT_LT(Distance(after.belief.estimate.mean.position(), before.belief.estimate.mean.position()),
            1e-6);
  EXPECT_TRUE(after.robots[1].paused);
  const SavedState kept = restored->Save();
  for (size_t i = 0; i < saved.belief.particles.size(); ++i)
    EXPECT_EQ(kept.belief.particles[i].speed_mps, saved.belief.particles[i].speed_mps);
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
  EXPECT_TRUE(restored->Restore(original->Save()).ok());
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

TEST(SavedMission, MovesToAMapThatWasCroppedDifferently) {
  SavedState saved = SavedAfterTurns(25);
  const auto unmoved = NewSavedFleet();
  ASSERT_TRUE(unmoved->Restore(saved).ok());
  saved.world_from_grid.x += 0.5;
  const auto moved = NewSavedFleet();
  ASSERT_EQ(moved->Restore(saved).value(), Fidelity::kEssentials);
  EXPECT_NEAR(moved->Status().belief.estimate.mean.x,
              unmoved->Status().belief.estimate.mean.x + 0.5, 0.02);
  EXPECT_NEAR(moved->Status().robots[0].pose.x, 1.5, 1e-9);
}

TEST(SavedMission, RefusesDamageByNameAndChangesNothing) {
  using Damage = void (*)(SavedState&);
  const std::vector<std::pair<Damage, std::string>> cases{
      {[](SavedState& s) { s.robots.pop_back(); }, "robots are not"},
      {[](SavedState& s) { s.robots[1].id = "a"; }, "robots are not"},
      {[](SavedState& s) { s.robots[1].sensors.clear(); }, "sensors are not"},
      {[](SavedState& s) { s.robots[0].motion.pose.x = NAN; }, "robots[0].motion.pose.x is nan"},
      {[](SavedState& s) { s.robots[0].clock.offset_s = kInfinity; }, "clock.offset_s is inf"},
      {[](SavedState& s) { s.follow->distance_m = -1; }, "follow.distance_m is -1"},
      {[](SavedState& s) { s.belief.particles.clear(); }, "particles has 0 entries"},
      {[](SavedState& s) { s.belief.particles[0].weight = 1.5; }, "total weight"},
      {[](SavedState& s) { s.belief.particles[2].position.x = -5; }, "particles[2].position.x"},
      {[](SavedState& s) { s.belief.details->biases.pop_back(); }, "details.biases has"},
      {[](SavedState& s) { s.belief.details->trail_start = 6; }, "trail_start is 6"},
      {[](SavedState& s) {
         s.belief.target_controls = {{2, {}}, {1, {}}};
       },
       "out of order"}};
  const SavedState good = SavedAfterTurns(20);
  const auto mission = NewSavedFleet();
  const std::vector<double> untouched = Fingerprint(*mission);
  for (const auto& [damage, message] : cases) {
    SavedState saved = good;
    damage(saved);
    const absl::Status status = mission->Restore(saved).status();
    EXPECT_TRUE(absl::IsDataLoss(status)) << message;
    EXPECT_THAT(status.ToString(), ::testing::HasSubstr(message));
    EXPECT_TRUE(Fingerprint(*mission) == untouched) << message;
  }
}

}  // namespace
}  // namespace aspire::testing
