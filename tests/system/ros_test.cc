#include <gmock/gmock.h>

#include <atomic>
#include <csignal>

#include "tests/clients/robot/mock_rosbridge.h"
#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

// A robot that runs ROS behind the mock. Like the vendor's, it holds its last command for ever.
class RosRobotTest : public ::testing::TestWithParam<Ros> {
 protected:
  explicit RosRobotTest(const std::string& target = "target: {",
                        const std::string& map = "map: room.yaml")
      : lab_(
            "rosbridge.yaml",
            {{"ws://127.0.0.1:9090", ros_.url()}, {"target: {", target}, {"map: room.yaml", map}}) {
  }

  void TearDown() override {
    EXPECT_THAT(ros_.errors(), ::testing::IsEmpty());
    if (HasFailure() && lab_.robot) ADD_FAILURE() << "The client said:\n" << lab_.robot->text();
    lab_.robot.reset();
  }

  void RunRobot(const std::stop_token& stop) {
    for (Pose pose; !stop.stop_requested(); SleepFor(period_s_)) {
      const Velocity velocity = ros_.command();
      pose = Advance(pose, velocity, period_s_);
      const double now_s = Now();
      ros_.PublishOdometry(now_s, pose, velocity);
      ros_.PublishTf(ros_.TransformStamped(now_s, "odom_combined", "base_footprint",
                                           Transform::FromPlanar(pose)));
      if (localised_)
        ros_.PublishTf(ros_.TransformStamped(now_s + 0.1, "map", "odom_combined", {{0.6, 0.6, 0}}));
      if (scanning_) ros_.PublishScan(now_s, std::vector<double>(360, scan_range_m_));
      ros_.PublishTags(now_s, {});
      ros_.Publish("/PowerVoltage", "std_msgs/Float32",
                   R"({"data": )" + std::to_string(battery_v_) + "}");
    }
  }

  bool Drives() {
    return Eventually([&] { return std::abs(ros_.command().linear_mps) > 0.1; });
  }
  bool Stops() {
    return Eventually([&] { return ros_.command() == Velocity{}; });
  }
  bool StopsFor(const std::string& cause) {
    return lab_.Says("Stopped (" + cause + ")") && Stops();
  }

  MockRosbridge ros_{GetParam()};
  std::atomic<double> period_s_ = 0.04;
  std::atomic<bool> localised_ = true;
  std::atomic<bool> scanning_ = true;
  std::atomic<double> scan_range_m_ = 2;
  std::atomic<int> battery_v_ = 24;
  std::jthread robot_{[this](const std::stop_token& stop) { RunRobot(stop); }};
  Lab lab_;
};

class ScanningRobotTest : public RosRobotTest {
 protected:
  ScanningRobotTest()
      : RosRobotTest("target: {shows_in_scans: true, ", "live_map: {}\nros_interface: {}") {}
};

TEST_P(ScanningRobotTest, DrivesOnALiveMapAndWholeScansAndStopsWithoutThem) {
  std::string cells = "0";
  for (int i = 1; i < 60 * 40; ++i) cells += ",0";
  lab_.StartRobot();
  ASSERT_TRUE(Eventually([&] {
    ros_.Publish(
        "/map", "nav_msgs/OccupancyGrid",
        R"({"info": {"width": 60, "height": 40, "resolution": 0.1, "origin": {"position": )"
        R"({"x": 0, "y": 0, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}}, )"
        R"("data": [)" +
            cells + "]}");
    SleepFor(0.05);
    return lab_.robot->HasSaid("Created the session");
  }));
  ASSERT_TRUE(Drives());
  EXPECT_TRUE(Eventually([&] { return lab_.robot->last()["rays"] == 360; }));
  scanning_ = false;
  EXPECT_TRUE(StopsFor("stale-scan"));
  EXPECT_TRUE(Eventually(
      [&] { return ros_.Newest("/diagnostics").find("stale-scan") != std::string::npos; }));
  EXPECT_THAT(ros_.Newest("/aspire/view"), ::testing::HasSubstr(R"("frame_id":"map")"));
}

INSTANTIATE_TEST_SUITE_P(Ros2, ScanningRobotTest, ::testing::Values(Ros::k2));

TEST_P(RosRobotTest, DrivesAndStopsForEachCause) {
  lab_.StartRobot();
  ASSERT_TRUE(Drives());
  EXPECT_TRUE(Eventually([&] { return lab_.robot->last()["obstacles"] > 100; }));

  // The server is frozen, so that only the client can notice. On a loaded machine the command may
  // expire first.
  EXPECT_TRUE(Eventually([&] {
    kill(lab_.server->pid(), SIGSTOP);
    scan_range_m_ = 0.14;
    EXPECT_TRUE(Stops());
    scan_range_m_ = 2;
    kill(lab_.server->pid(), SIGCONT);
    return Drives() && lab_.robot->HasSaid("Stopped (obstacle)");
  }));

  scanning_ = false;
  EXPECT_TRUE(StopsFor("stale-scan"));
  scanning_ = true;
  ASSERT_TRUE(Drives());

  localised_ = false;
  EXPECT_TRUE(lab_.Says("Check the localiser") && Stops());
  localised_ = true;
  ASSERT_TRUE(Drives());

  battery_v_ = 19;
  EXPECT_TRUE(StopsFor("low-battery"));
  ros_.DropConnections();
  battery_v_ = 24;
  ASSERT_TRUE(Drives());

  kill(lab_.robot->pid(), SIGKILL);
  lab_.robot->Wait();
  EXPECT_EQ(ros_.command(), Velocity{});
}

TEST_P(RosRobotTest, CheckPassesAHealthyBaseAt10Hertz) {
  period_s_ = 0.1;
  lab_.robot = lab_.Launch({"check"}, {});
  lab_.robot->Wait();
  EXPECT_THAT(lab_.robot->text(), ::testing::ContainsRegex("ok +telemetry.*ok +commands"));
}

INSTANTIATE_TEST_SUITE_P(Both, RosRobotTest, ::testing::Values(Ros::k1, Ros::k2),
                         [](const auto& info) { return info.param == Ros::k1 ? "Ros1" : "Ros2"; });

}  // namespace
}  // namespace aspire::robot
