// Server, client and emulator, with rendered frames through the real AprilTag detector.
#include <gmock/gmock.h>

#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

int Sightings(const Process& robot, double since_s = 0) {
  return std::ranges::count_if(robot.records(since_s),
                               [](const Record& step) { return step["detections"] > 0; });
}

TEST(FollowTest, FindsAndFollowsTheTarget) {
  Lab lab("camera.yaml", {{"[4.5, 3.4, 0]", "[0.8, 2.8, 0]"}, {"[5.2, 0.8, 0]", "[0.8, 3.0, 0]"}});
  lab.StartEmulator({"--target", "0.8,3.0"});
  lab.StartRobot();
  ASSERT_TRUE(Eventually(
      [&] {
        SleepFor(0.2);
        return Sightings(*lab.robot) > 120 && ScoreRun(lab);
      },
      150))
      << lab.robot->text();
  const Score score = ScoreRun(lab).value_or(Score{});
  EXPECT_GT(score.search_s, 0.5) << "it starts facing away";
  EXPECT_GT(score.least_clearance_m, 0);

  // Judged while it is seen, since a loaded machine may make the robot lose it for a while.
  std::vector<double> errors_m;
  for (const Record& step : lab.robot->records()) {
    if (step["detections"] == 0) continue;
    const std::vector<Record> truths = lab.emulator->records(step["time_s"] - 0.01);
    if (truths.empty()) break;
    errors_m.push_back(std::hypot(step["target_x_m"] - truths[0]["target_x_m"],
                                  step["target_y_m"] - truths[0]["target_y_m"]));
  }
  std::ranges::sort(errors_m);
  EXPECT_LT(errors_m.at(errors_m.size() / 2), 0.15);
}

TEST(FollowTest, CheckPassesAndAStalledCameraSendsNoFrames) {
  Lab lab("camera.yaml");
  lab.StartEmulator({"--target", "1.8,0.8", "--target-speed-mps", "0"});
  const std::unique_ptr<Process> check = lab.Launch({"check"}, {});
  EXPECT_EQ(check->Wait(), 0);
  EXPECT_THAT(check->text(),
              ::testing::ContainsRegex(R"(target 1\.(19|20|21) m ahead and 0\.(19|20|21) m left)"));

  lab.StartRobot({"--dry-run"});
  ASSERT_TRUE(Eventually([&] { return Sightings(*lab.robot) > 5; })) << lab.robot->text();
  lab.emulator->Type("camera off");
  const double stalled_s = Now();
  ASSERT_TRUE(Eventually([&] {
    const std::vector<Record> steps = lab.robot->records(Now() - 1.5);
    return Now() - stalled_s > 1.5 && steps.size() > 5 &&
           std::ranges::all_of(steps, [](const Record& step) { return step["frame"] == 0; });
  }));
  EXPECT_TRUE(lab.Says("No frames"));
  const double resumed_s = Now();
  lab.emulator->Type("camera on");
  EXPECT_TRUE(Eventually([&] { return Sightings(*lab.robot, resumed_s) > 0; }));
}

TEST(FollowTest, TheRearCameraFindsATargetBehindTheRobot) {
  Lab lab("mecanum.yaml", {{"[0.6, 0.6, 0]", "[1.8, 0.8, 0]"}});
  lab.StartEmulator({"--target", "0.6,0.6", "--target-speed-mps", "0"});
  const std::unique_ptr<Process> check = lab.Launch({"check"}, {});
  EXPECT_EQ(check->Wait(), 0);
  EXPECT_THAT(check->text(), ::testing::ContainsRegex(
                                 R"(WARN +tags .*ok +tags:rear .*target -1\.(19|20|21) m ahead)"));

  lab.StartRobot({"--dry-run"});
  EXPECT_TRUE(Eventually([&] {
    const Record step = lab.robot->last();
    return step.word("mode") == "tracking" &&
           std::hypot(step["target_x_m"] - 0.6, step["target_y_m"] - 0.6) < 0.05;
  })) << lab.robot->text();
}

TEST(FollowTest, AFixedCameraTellsARobotThatSeesNothing) {
  Lab lab("fixed-camera.yaml");
  lab.StartEmulator({"--target", "5,1", "--target-speed-mps", "0"});
  lab.StartRobot();
  const std::string base = lab.folder / "base";
  const std::string file = lab.folder.Edit("odometry-only.yaml", {{"lab-odometry", "lab"}});
  const Process emulator({"aspire-emulator", file, "--serial", base});
  const Process blind(
      {"aspire-robot", file, "--serial", base, "--server", lab.server_address, "--json"});
  EXPECT_TRUE(Eventually([&] {
    const Record step = blind.last();
    return step.word("mode") == "tracking" &&
           std::hypot(step["target_x_m"] - 5, step["target_y_m"] - 1) < 0.1;
  })) << lab.robot->text()
      << blind.text();
}

}  // namespace
}  // namespace aspire::robot
