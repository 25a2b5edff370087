// The real programs beside a robot on Fast DDS, in a network that has only loopback.
#include <gmock/gmock.h>

#include <csignal>

#include "clients/cpp/connection/client.h"
#include "tests/system/lab.h"
#include "tests/system/ros2_robot.h"

namespace aspire::robot {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

class Ros2Test : public ::testing::Test {
 protected:
  void SetUp() override {
    static const bool is_private = EnterPrivateNetwork();
    if (!is_private) GTEST_SKIP() << "this system allows no network namespace";
    for (const char* name : {"CYCLONEDDS_URI", "ROS_STATIC_PEERS", "ROS_AUTOMATIC_DISCOVERY_RANGE",
                             "ROS_LOCALHOST_ONLY", "ROS_DISCOVERY_SERVER"}) {
      unsetenv(name);
    }
    setenv("ROS_DOMAIN_ID", std::to_string(Ros2Robot::kDomain).c_str(), 1);
  }

  // The laser here does not show the person, and the machine may be slow.
  void Start(bool takes_stamped, Edits edits = {}) {
    edits.emplace_back(", shows_in_scans: true", "");
    edits.emplace_back("dds: {}", "dds: {}\nros_namespace: r1\nsafety: {max_pose_age_s: 1}");
    ros_ = std::make_unique<Ros2Robot>(takes_stamped);
    lab_ = std::make_unique<Lab>("ros2.yaml", edits);
  }

  void TearDown() override {
    if (HasFailure() && lab_ && lab_->robot) ADD_FAILURE() << "It said:\n" << lab_->robot->text();
  }

  bool Moves() {
    return Eventually([&] { return ros_->command() != Velocity{}; });
  }
  bool Stands() {
    return Eventually([&] { return ros_->command() == Velocity{}; });
  }

  v1::GetSessionResponse Session() const {
    v1::GetSessionRequest query;
    query.set_session_id("ros2");
    return client::Client(lab_->server_address)
        .GetSession(query)
        .value_or(v1::GetSessionResponse());
  }

  std::unique_ptr<Ros2Robot> ros_;
  std::unique_ptr<Lab> lab_;
};

TEST_F(Ros2Test, DrivesOnALiveMapObeysItsTopicsAndStopsWhenKilled) {
  Start(/*takes_stamped=*/true);
  lab_->StartRobot();
  ASSERT_TRUE(Moves());
  ros_->PublishMap(440);
  EXPECT_TRUE(Eventually([&] { return Session().map_revision() > 0; }));
  EXPECT_TRUE(Eventually([&] {
    ros_->PublishClick({-2, 1});
    return lab_->robot->HasSaid("Took the hint [-2.00, 1.00]");
  }));
  for (const bool paused : {true, false}) {
    ASSERT_TRUE(Eventually([&] {
      ros_->PublishPause(paused);
      return Session().robots().at(0).paused() == paused;
    }));
    ASSERT_TRUE(paused ? Stands() : Moves());
  }
  ros_->is_clock_paused = true;
  ASSERT_TRUE(Eventually([&] { return lab_->robot->HasSaid("carries old stamps"); }));
  ASSERT_TRUE(Stands());
  ros_->is_clock_paused = false;
  ASSERT_TRUE(Moves());
  kill(lab_->robot->pid(), SIGKILL);
  lab_->robot->Wait();
  EXPECT_TRUE(Stands());
}

TEST_F(Ros2Test, WaitsForSomeoneInFrontAndShowsThemToRos) {
  setenv("ROS_LOCALHOST_ONLY", "1", 1);
  Start(/*takes_stamped=*/false, {{"# follow_in_front", "follow_in_front"}});
  lab_->StartRobot();
  ASSERT_TRUE(Eventually([&] { return lab_->robot->last().word("stop") == "no-target"; }));
  EXPECT_EQ(ros_->command(), Velocity{});
  ros_->shows_person = true;
  ASSERT_TRUE(lab_->Says("Following track"));
  EXPECT_TRUE(Eventually([&] {
    const std::string target = ros_->node.Newest("/r1/aspire/target", "geometry_msgs/PoseStamped");
    return Distance(PositionIn(target), Ros2Robot::kPerson) < 0.3;
  }));
  const std::map<std::string, std::string> displays = {
      {"/r1/aspire/belief", "nav_msgs/OccupancyGrid"},
      {"/r1/aspire/estimate", "geometry_msgs/PoseWithCovarianceStamped"},
      {"/r1/aspire/tracks", "geometry_msgs/PoseArray"},
      {"/r1/aspire/plan", "nav_msgs/Path"},
      {"/r1/aspire/view", "geometry_msgs/PolygonStamped"},
      {"/diagnostics", "diagnostic_msgs/DiagnosticArray"}};
  EXPECT_TRUE(Eventually([&] {
    size_t shown = 0;
    for (const auto& [topic, type] : displays)
      shown += ros_->node.Newest(topic, type).empty() ? 0 : 1;
    return shown == displays.size();
  }));
}

TEST_F(Ros2Test, InitDiscoversAFileThatPassesItsCheck) {
  Start(/*takes_stamped=*/true);
  ros_->shows_person = true;
  lab_->file = lab_->folder / "robot.yaml";
  // Both programs give up after a few seconds, which a loaded machine may need.
  ASSERT_TRUE(Eventually([&] {
    Process({"aspire", "init", "--discover", "--ros-namespace", "r1", "--force", "--out",
             lab_->folder / ""})
        .Wait();
    lab_->robot = lab_->Launch({"check"}, {});
    return lab_->robot->Wait() == 0 && lab_->robot->HasSaid("400 x 400 cells") &&
           lab_->robot->HasSaid("target 2.00 m ahead") && lab_->robot->HasSaid("blind ring");
  }));
  const std::string report = lab_->robot->text();
  EXPECT_THAT(report, HasSubstr("listens on /r1/cmd_vel for TwistStamped"));
  EXPECT_THAT(report, ContainsRegex("mounts +detections at .0.10, 0.00, 0.30.*laser at .0.05"));
}

}  // namespace
}  // namespace aspire::robot
