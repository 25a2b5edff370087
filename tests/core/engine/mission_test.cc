// The library's public face, as a program that includes <aspire/core.h> sees it.
#include <gmock/gmock.h>

#include <thread>

#include "core/include/aspire/core.h"

namespace aspire {
namespace {

const RobotSpec kScout{
    .kinematics = {0.2, 1, 1.5}, .sensor = {0, 3, 1.2, 0.1, 0.02}, .control_period_s = 0.5};

OccupancyGrid BareRoom() {
  return {.width = 100, .height = 80, .resolution_m = 0.1, .cells = std::vector<int8_t>(8000)};
}

Mission ScoutMission() {
  Mission mission = Mission::Create(BareRoom(), {.planner = {.particles = 300}}).value();
  EXPECT_TRUE(mission.AddRobot("scout", kScout, {1, 1, 0}).ok());
  return mission;
}

void ExpectInvalid(const absl::Status& status, const std::string& message) {
  EXPECT_TRUE(absl::IsInvalidArgument(status)) << status;
  EXPECT_THAT(std::string(status.message()), ::testing::StartsWith(message));
}

TEST(Mission, IsNotCreatedFromBadInput) {
  ExpectInvalid(Mission::Create({}).status(), "map.width is 0; it must be from 1 to 32768");
  OccupancyGrid walls = BareRoom();
  walls.cells.assign(8000, OccupancyGrid::kOccupied);
  ExpectInvalid(Mission::Create(walls).status(), "map.cells has no free cell");
  ExpectInvalid(Mission::Create(BareRoom(), {.planner = {.particles = -1}}).status(),
                "planner.particles is -1");
  ExpectInvalid(Mission::Create(BareRoom(), {.keep_out_zones = {{}}}).status(),
                "keep_out_zones[0].vertices has 0 entries");
}

TEST(Mission, ARefusedCallChangesNothing) {
  Mission mission = ScoutMission();
  ExpectInvalid(mission.AddRobot("scout", {}, {5, 5, 0}), "kinematics.radius_m is 0");
  ExpectInvalid(mission.AddRobot("", kScout, {}), "robot_id has 0 bytes");
  ExpectInvalid(mission.Observe("scout", {.time_s = 9, .detections = {{1, 0}, {NAN, 0}}}).status(),
                "detections[1].range_m is nan");
  ExpectInvalid(mission.Plan("scout", {}).status(), "budget has no limit");
  ExpectInvalid(mission.ResetBelief({{.weight = 0}}).status(), "prior[0].weight is 0");
  ExpectInvalid(mission.GiveHint({.confidence = 2}).status(), "confidence is 2");
  EXPECT_TRUE(absl::IsNotFound(mission.Observe("other", {}).status()));

  const Report report{.time_s = 1, .pose = {1, 1, 0}};
  EXPECT_EQ(mission.Observe("scout", report)->belief.estimate.mean,
            ScoutMission().Observe("scout", report)->belief.estimate.mean);
  EXPECT_EQ(mission.Status().robots.size(), 1);
}

TEST(Mission, TakesHintsAndPauses) {
  Mission mission = ScoutMission();
  const Pose hinted = mission.GiveHint({{8, 6}, 0.2, 1})->estimate.mean;
  EXPECT_LT(Distance(hinted.position(), {8, 6}), 0.1);
  EXPECT_LT(Distance(mission.ResetBelief()->estimate.mean.position(), {5, 4}), 0.6);
  ASSERT_TRUE(mission.SetRobotPaused("scout", true).ok());
  EXPECT_EQ(mission.Plan("scout", {.max_iterations = 1})->stop_reason, StopReason::kPaused);
}

TEST(Mission, RobotsDriveFromThreadsOfTheirOwn) {
  Mission mission = ScoutMission();
  ASSERT_TRUE(mission.AddRobot("second", kScout, {9, 7, kPi}).ok());
  const auto drive = [&](const std::string& id, Pose pose) {
    double driven_m = 0;
    for (int step = 0; step < 20; ++step) {
      ASSERT_TRUE(mission.Observe(id, {.time_s = 0.5 * step, .pose = pose}).ok());
      const Velocity command = mission.Plan(id, {.max_iterations = 10}).value().command;
      pose = Advance(pose, command, 0.5);
      driven_m += 0.5 * command.linear_mps;
    }
    EXPECT_GT(driven_m, 1);
  };
  const std::jthread other(drive, "second", Pose{9, 7, kPi});
  drive("scout", {1, 1, 0});
}

}  // namespace
}  // namespace aspire
