// Every reason to stop, on the real programs. These assert order and outcome; the benchmark
// measures how long each takes.
#include <gmock/gmock.h>

#include <csignal>

#include "clients/cpp/connection/client.h"
#include "tests/system/delay_proxy.h"
#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

class FaultTest : public ::testing::Test {
 protected:
  void SetUp() override { lab_.StartEmulator(); }
  void TearDown() override {
    if (HasFailure() && lab_.robot) ADD_FAILURE() << "The client said:\n" << lab_.robot->text();
  }

  bool StartsDriving(const Words& flags = {}) {
    lab_.StartRobot(flags);
    return lab_.Drives();
  }

  bool Says(const std::string& words) { return lab_.Says(words); }
  bool StopsFor(const std::string& cause) {
    return Says("Stopped (" + cause + ")") && lab_.Stops();
  }

  // How far the client's pose is from the truth, once the base stands.
  double PoseErrorM() {
    const Record step = lab_.robot->last();
    const Record truth = lab_.emulator->last();
    return std::hypot(step["x_m"] - truth["x_m"], step["y_m"] - truth["y_m"]);
  }

  absl::Status SetPaused(bool paused) {
    v1::SetPausedRequest request;
    request.set_session_id("lab-odometry");
    request.set_robot_id("wheeltec");
    request.set_paused(paused);
    return client::Client(lab_.server->address()).SetPaused(request);
  }

  bool TravelsM(double distance_m) {
    const Record start = lab_.emulator->last();
    return Eventually([&] {
      const Record now = lab_.emulator->last();
      return std::hypot(now["x_m"] - start["x_m"], now["y_m"] - start["y_m"]) > distance_m;
    });
  }

  Lab lab_{"odometry-only.yaml"};
};

TEST_F(FaultTest, TheServerOrTheClientFreezesAndThaws) {
  ASSERT_TRUE(StartsDriving());
  kill(lab_.server->pid(), SIGSTOP);
  EXPECT_TRUE(StopsFor("command-expired"));
  kill(lab_.server->pid(), SIGCONT);
  ASSERT_TRUE(lab_.Drives());
  kill(lab_.robot->pid(), SIGSTOP);
  EXPECT_TRUE(lab_.Stops());
  kill(lab_.robot->pid(), SIGCONT);
  EXPECT_TRUE(lab_.Drives());
}

TEST_F(FaultTest, TheServerDiesAndComesBackEmpty) {
  ASSERT_TRUE(StartsDriving());
  kill(lab_.server->pid(), SIGKILL);
  EXPECT_TRUE(Says("Created the session") && StopsFor("no-server"));
  lab_.RestartServer();
  EXPECT_TRUE(Says("Created the session") && lab_.Drives());
}

TEST_F(FaultTest, APauseOutlivesTheServer) {
  ASSERT_TRUE(StartsDriving());
  ASSERT_TRUE(SetPaused(true).ok());
  EXPECT_TRUE(Says("is paused") && lab_.Stops());
  const double paused_s = Now();
  lab_.RestartServer();
  EXPECT_TRUE(Says("Paused this robot again") && lab_.Stops());
  EXPECT_TRUE(std::ranges::all_of(lab_.emulator->records(paused_s), IsToldToStop));
  ASSERT_TRUE(SetPaused(false).ok());
  EXPECT_TRUE(lab_.Drives());
}

TEST_F(FaultTest, TheNetworkGoesAndTheSessionIsResumed) {
  DelayProxy network(lab_.server_address, 0);
  lab_.server_address = network.address();
  ASSERT_TRUE(StartsDriving());
  network.set_round_trip_s(HUGE_VAL);
  EXPECT_TRUE(lab_.Stops());
  EXPECT_TRUE(Says("has stopped answering"));
  network.set_round_trip_s(0);
  EXPECT_TRUE(lab_.Drives());
  EXPECT_THAT(lab_.robot->text(), Not(ContainsRegex("Created the session.*Created the session")));
}

TEST_F(FaultTest, DrivesWith200MillisecondsOfDelayButNeverOnALateReply) {
  DelayProxy network(lab_.server_address, 0.2);
  lab_.server_address = network.address();
  ASSERT_TRUE(StartsDriving());
  EXPECT_TRUE(TravelsM(0.5));
  EXPECT_GE(lab_.robot->last()["round_trip_s"], 0.2);

  network.set_round_trip_s(0.4);
  ASSERT_TRUE(StopsFor("late-reply"));
  const double late_s = Now();
  EXPECT_TRUE(Eventually([&] { return lab_.robot->records(late_s).size() > 10; }));
  EXPECT_TRUE(std::ranges::all_of(lab_.emulator->records(late_s), IsToldToStop));
  for (const Record& truth : lab_.emulator->records()) ASSERT_GT(truth["clearance_m"], 0);
}

TEST_F(FaultTest, SignalsEndItWithTheBaseAtRest) {
  for (const int signal : {SIGINT, SIGTERM}) {
    ASSERT_TRUE(StartsDriving(signal == SIGINT ? Words{} : Words{"--resume-pose"}));
    kill(lab_.robot->pid(), signal);
    EXPECT_EQ(lab_.robot->Wait(), 0);
    EXPECT_TRUE(lab_.robot->HasSaid("The base is at rest"));
    EXPECT_TRUE(lab_.Stops());
  }
}

TEST_F(FaultTest, TheClientsWholeGroupIsKilledAndItIsRestarted) {
  ASSERT_TRUE(StartsDriving() && TravelsM(0.3) && lab_.Drives());
  kill(-lab_.robot->pid(), SIGKILL);
  EXPECT_TRUE(lab_.Stops());
  EXPECT_EQ(lab_.robot->Wait(), -SIGKILL);  // So its supervisor has ended too.
  EXPECT_TRUE(StartsDriving());
  EXPECT_TRUE(Says("--resume-pose"));
}

TEST_F(FaultTest, TheSupervisorIsKilledOrFreezes) {
  ASSERT_TRUE(StartsDriving());
  for (const int signal : {SIGKILL, SIGSTOP}) {
    kill(lab_.robot->ChildPid(), signal);
    kill(lab_.server->pid(), SIGSTOP);
    EXPECT_TRUE(lab_.Stops());
    kill(lab_.server->pid(), SIGCONT);
    ASSERT_TRUE(lab_.Drives());
  }
  EXPECT_TRUE(Says("a new one has taken over"));
}

TEST_F(FaultTest, TheBaseReportsTrouble) {
  struct Trouble {
    const char* begin;
    const char* cause;
    const char* end;
  };
  ASSERT_TRUE(StartsDriving());
  for (const auto& [begin, cause, end] : {Trouble{"stop-switch on", "stop-flag", "stop-switch off"},
                                          {"battery 20.5", "low-battery", "battery 24"},
                                          {"telemetry off", "no-telemetry", "telemetry on"}}) {
    lab_.emulator->Type(begin);
    EXPECT_TRUE(StopsFor(cause)) << begin;
    lab_.emulator->Type(end);
    ASSERT_TRUE(lab_.Drives()) << end;
  }
}

TEST_F(FaultTest, AStopSwitchThatTheBoardDoesNotReportIsNoticed) {
  lab_.emulator->Type("motors off");
  lab_.StartRobot();
  ASSERT_TRUE(StopsFor("not-moving"));
  for (const Record& truth : lab_.emulator->records()) {
    ASSERT_LE(std::abs(truth["commanded_linear_mps"]), 0.1);
  }
  lab_.emulator->Type("motors on");
  EXPECT_TRUE(Says("Driving.") && lab_.Drives());
}

TEST_F(FaultTest, AnUnpluggedBaseRunsOnUntilItIsPluggedIn) {
  // A stop for another reason can slip in just before the unplug.
  lab_.StartRobot();
  ASSERT_TRUE(Eventually([&] {
    lab_.emulator->Type("cable on");
    if (!lab_.Drives()) return false;
    lab_.emulator->Type("cable off");
    Eventually([&] { return !std::filesystem::is_symlink(lab_.folder / "base"); });
    const double unplugged_s = Now();
    Eventually([&] { return lab_.emulator->last()["time_s"] > unplugged_s; });
    return !IsToldToStop(lab_.emulator->last());
  }));
  EXPECT_TRUE(Says("HAS NOT CONFIRMED ITS STOP"));
  EXPECT_FALSE(IsStanding(lab_.emulator->last()));
  kill(lab_.server->pid(), SIGSTOP);
  lab_.emulator->Type("cable on");
  EXPECT_TRUE(lab_.Stops());
  EXPECT_TRUE(Says("The base has now stopped"));
  kill(lab_.server->pid(), SIGCONT);
}

TEST_F(FaultTest, KeepsItsPoseThroughCorruptAndSplitFramesAndARestart) {
  lab_.emulator->Type("noise on");
  ASSERT_TRUE(StartsDriving() && TravelsM(0.6));
  ASSERT_TRUE(SetPaused(true).ok());
  ASSERT_TRUE(Says("is paused") && lab_.Stops());
  EXPECT_LT(PoseErrorM(), 0.15);
  lab_.robot.reset();
  lab_.StartRobot({"--resume-pose"});
  ASSERT_TRUE(Eventually([&] { return lab_.robot->last()["sequence"] > 0; }));
  EXPECT_LT(PoseErrorM(), 0.15);
}

TEST_F(FaultTest, ADryRunPlansAndSendsNothing) {
  lab_.StartRobot({"--dry-run"});
  EXPECT_TRUE(Eventually([&] {
    const Record step = lab_.robot->last();
    return step["sequence"] > 10 && (step["linear_mps"] != 0 || step["angular_radps"] != 0);
  }));
  kill(lab_.robot->pid(), SIGINT);
  EXPECT_EQ(lab_.robot->Wait(), 0);
  EXPECT_EQ(lab_.emulator->last()["commands"], 0);
}

TEST_F(FaultTest, AFileThatTheServerRefusesEndsIt) {
  lab_.folder.Edit("odometry-only.yaml", {{"range_stddev_m: 0.05", "range_stddev_m: -1"}});
  lab_.StartRobot();
  EXPECT_EQ(lab_.robot->Wait(), 2);
  EXPECT_THAT(lab_.robot->text(), ContainsRegex("refuses the robot file.*range_stddev_m"));
}

TEST_F(FaultTest, ASecondRobotWithTheSameIdIsTurnedAway) {
  ASSERT_TRUE(StartsDriving() && TravelsM(0.2));
  Lab twin("odometry-only.yaml");
  twin.server_address = lab_.server_address;
  twin.StartEmulator();
  twin.StartRobot();
  ASSERT_TRUE(twin.Says("Give each robot its own robot.robot_id")) << twin.robot->text();
  EXPECT_EQ(twin.robot->Wait(), 2);
  EXPECT_TRUE(twin.Stops());
  EXPECT_TRUE(lab_.Drives());
}

TEST_F(FaultTest, NeverDrivesOnASessionMadeFromAnotherMap) {
  const auto edit = [&](const char* name, const Edits& edits) {
    lab_.robot.reset();
    lab_.folder.Edit(name, edits);
  };
  ASSERT_TRUE(StartsDriving());
  edit("odometry-only.yaml", {{"margin_m: 0.08", "margin_m: 0.09"}});
  lab_.StartRobot();
  EXPECT_TRUE(Says("NOT THIS FILE'S"));

  edit("room.yaml", {{"0.025", "0.05"}});
  const double edited_s = Now();
  lab_.robot = lab_.Launch({"check"}, {});
  EXPECT_EQ(lab_.robot->Wait(), 1);
  EXPECT_THAT(lab_.robot->text(), ContainsRegex("FAIL +server.*another map"));
  lab_.StartRobot();
  ASSERT_TRUE(Says("`aspire sessions delete lab-odometry`"));
  EXPECT_EQ(lab_.robot->Wait(), 2);
  EXPECT_TRUE(std::ranges::all_of(lab_.emulator->records(edited_s), IsToldToStop));
}

TEST_F(FaultTest, AnEmptyFlagDoesNotFallBackToTheFile) {
  lab_.device_flags = {"--serial", ""};
  lab_.StartRobot();
  ASSERT_TRUE(Says("--serial: it is empty"));
  EXPECT_EQ(lab_.robot->Wait(), 2);
}

TEST_F(FaultTest, ObeysASignalWhileNobodyReadsItsOutput) {
  ASSERT_TRUE(StartsDriving());
  lab_.robot->StallOutput();
  ASSERT_TRUE(lab_.Stops());
  kill(lab_.robot->pid(), SIGTERM);
  ASSERT_TRUE(Eventually([&] { return lab_.robot->HasEnded(); }));
  EXPECT_EQ(lab_.robot->Wait(), 0);
}

TEST_F(FaultTest, CheckSaysHowToMendEachPart) {
  lab_.emulator->Type("stop-switch on");
  lab_.folder.Edit("odometry-only.yaml", {{"[0.6, 0.6, 0]", "[1.65, 2.5, 0]"}});
  lab_.robot = lab_.Launch({"check"}, {});
  EXPECT_EQ(lab_.robot->Wait(), 1);
  EXPECT_THAT(lab_.robot->text(),
              ContainsRegex("ok +port.*FAIL +telemetry.*Release the stop switch.*"
                            "ok +pose.*FAIL +server.*free space"));
  EXPECT_EQ(lab_.emulator->last()["commands"], 0);

  lab_.emulator.reset();
  lab_.device_flags = {"--serial", lab_.folder / "absent"};
  const DelayProxy silent(lab_.server_address, HUGE_VAL);
  lab_.server_address = silent.address();
  lab_.robot = lab_.Launch({"check"}, {"--json"});
  EXPECT_EQ(lab_.robot->Wait(), 1);
  EXPECT_THAT(lab_.robot->text(),
              HasSubstr(R"({"version":1,"ok":false,"checks":[{"part":"port","ok":false,)"));
  EXPECT_THAT(lab_.robot->text(), ContainsRegex("Plug in the base.*aspire-server"));
}

TEST(MecanumTest, DrivesSidewaysWithinItsLimitAndKeepsItsPose) {
  Lab lab("odometry-only.yaml", {{"differential", "mecanum"},
                                 {"radius_m: 0.16", "radius_m: 0.16\n    max_lateral_mps: 0.2"}});
  lab.StartEmulator();
  lab.StartRobot();
  ASSERT_TRUE(Eventually([&] {
    SleepFor(0.2);
    double sideways_m = 0;
    for (const Record& truth : lab.emulator->records()) {
      sideways_m += std::abs(truth["lateral_mps"]) * 0.01;
    }
    return sideways_m > 0.3;
  })) << lab.robot->text();
  const Record step = lab.robot->last();
  const Record then = lab.emulator->records(step["time_s"] - 0.02).at(0);
  EXPECT_LT(std::hypot(step["x_m"] - then["x_m"], step["y_m"] - then["y_m"]), 0.15);
  kill(lab.robot->pid(), SIGKILL);
  EXPECT_TRUE(lab.Stops());
  for (const Record& truth : lab.emulator->records()) {
    ASSERT_LE(std::abs(truth["commanded_lateral_mps"]), 0.2);
    ASSERT_GT(truth["clearance_m"], 0);
  }
}

TEST(AckermannTest, IsNeverToldToTurnTighterThanItCan) {
  Lab lab("odometry-only.yaml", {{"differential", "ackermann-mini"}});
  lab.StartEmulator();
  lab.StartRobot();
  EXPECT_TRUE(Eventually([&] { return std::abs(lab.emulator->last()["yaw_rad"]) > 0.3; }));
  for (const Record& truth : lab.emulator->records()) {
    ASSERT_LE(0.35 * std::abs(truth["commanded_angular_radps"]),
              std::abs(truth["commanded_linear_mps"]) + 0.001);
  }
}

}  // namespace
}  // namespace aspire::robot
