#include <gmock/gmock.h>

#include "clients/robot/config/robot_config.h"
#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

TEST(Init, WritesARobotFileThatLoadsForEachSetUp) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  std::vector<Words> set_ups = {{folder / "room.yaml"},
                                {"--link", "rosbridge", "--no-map", "--detector", "boxes"},
                                {"--link", "rosbridge", "--live-map", "--detector", "poses"}};
  if (ASPIRE_ROBOT_CAMERA != 0) set_ups.push_back({folder / "room.yaml", "--detector", "camera"});
  if (ASPIRE_ROBOT_DDS != 0) {
    set_ups.push_back({folder / "room.yaml", "--detector", "apriltag"});
    set_ups.push_back({"--live-map", "--detector", "people", "--ros-namespace", "r1"});
  }
  Overrides answers;
  for (const char* topic : {"/scan", "/r1/scan", "/camera/camera_info", "/r1/camera/camera_info"}) {
    answers.ros.mounts[topic] = {"link", {{0.05, 0, 0.1}}};
    answers.ros.cameras[topic] = {640,
                                  480,
                                  "plumb_bob",
                                  {},
                                  {500, 0, 320, 0, 500, 240, 0, 0, 1},
                                  {500, 0, 320, 0, 0, 500, 240, 0, 0, 0, 1, 0}};
  }
  for (Words words : set_ups) {
    SCOPED_TRACE(::testing::PrintToString(words));
    words.insert(words.begin(), {"aspire", "init", "--force", "--out", folder / ""});
    Process init(words);
    ASSERT_EQ(init.Wait(), 0) << init.text();
    const absl::StatusOr<RobotConfig> config = LoadRobotConfig(folder / "robot.yaml", answers);
    ASSERT_TRUE(config.ok()) << config.status();
    EXPECT_TRUE(config->questions.empty());
    EXPECT_TRUE(CreatesSession(config->file));
    EXPECT_THAT(config->notices, ::testing::IsEmpty());
  }
}

TEST(Init, RefusesFlagsThatDoNotGoTogether) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  Process init({"aspire", "init", "--link", "serial", "--live-map", "--out", folder / ""});
  EXPECT_EQ(init.Wait(), 2);
  EXPECT_THAT(init.text(), ::testing::HasSubstr("--link serial has no ROS"));
  EXPECT_FALSE(std::filesystem::exists(folder / "robot.yaml"));
}

}  // namespace
}  // namespace aspire::robot
