// What a robot file takes from a running robot, and what it says of maps and of people.
#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/camera/view.h"
#include "clients/robot/config/mounts.h"
#include "clients/robot/config/session_label.h"
#include "clients/robot/control/step_request.h"
#include "clients/robot/interface/diagnostics.h"
#include "clients/robot/interface/displays.h"
#include "clients/robot/ros/tf_tree.h"
#include "clients/robot/rosbridge/protocol.h"
#include "clients/robot/sensing/laser_filter.h"
#include "clients/robot/sensing/ros_detector.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

using ::testing::HasSubstr;

const Transform kLeftCamera{{0.1, 0.2, 0.3}, Rotation::FromRollPitchYaw(0, 0, kPi / 2)};

// ros2.yaml on a robot whose camera looks left. It is read through rosbridge in a build without
// DDS.
absl::StatusOr<RobotConfig> LoadRos2(Edits edits = {}) {
  if (ASPIRE_ROBOT_DDS == 0) edits.emplace_back("dds: {}", "mounts_from_tf: true");
  Overrides overrides;
  overrides.ros.mounts = {{"/detections", {"camera", BaseFromOptical(kLeftCamera)}},
                          {"/scan", {"laser", {{0.05, 0, 0.1}}}}};
  return LoadRobotConfig(LabFolder(ASPIRE_SOURCE_DIR).Edit("ros2.yaml", edits), overrides);
}

TEST(Mounts, AreAskedOfRosUnlessTheFileGivesThem) {
  EXPECT_TRUE(
      LoadExample("rosbridge.yaml", {{"mount: {x_m: 0.05, z_m: 0.15}", ""}})->questions.empty());
  const RobotConfig asking = LoadRos2({{"{topic: scan}", "{topic: other}"}}).value();
  ASSERT_EQ(asking.questions.size(), 1);
  EXPECT_EQ(asking.questions[0].topic, "/other");
  EXPECT_TRUE(LoadRos2({{"{topic: scan}", "{topic: other, mount: {}}"}})->questions.empty());

  const RobotConfig config = LoadRos2().value();
  EXPECT_EQ(config.base_from_laser.translation.x, 0.05);
  EXPECT_NEAR(config.file.robot().sensor().mount().y_m(), 0.2, 1e-9);
  EXPECT_NEAR(config.file.robot().sensor().mount().yaw_rad(), kPi / 2, 1e-9);
}

TEST(Mounts, AreTheSameFromACamerasOpticalFrameAndFromItsBody) {
  const Transform body{{1, 2, 3}, Rotation::FromRollPitchYaw(0.1, 0.4, -2.5)};
  for (const Transform& frame : {body, BaseFromOptical(body)}) {
    const v1::RobotFile::Mount mount = ToMount(BaseFromCameraBody({"camera", frame}));
    EXPECT_NEAR(mount.roll_rad(), 0.1, 1e-9);
    EXPECT_NEAR(mount.pitch_rad(), 0.4, 1e-9);
    EXPECT_NEAR(mount.yaw_rad(), -2.5, 1e-9);
  }
}

TEST(Mounts, AreFoundAcrossBranchesOfTf) {
  TfTree tree;
  tree.Set({"map", "odom", 1, {{5, 0, 0}}}, false);
  tree.Set({"odom", "footprint", 1, {{1, 0, 0}}}, false);
  tree.Set({"footprint", "base", 0, {{0, 0, 0.1}}}, true);
  tree.Set({"footprint", "laser", 0, {{0.2, 0, 0.3}}}, true);
  EXPECT_NEAR(tree.Between("base", "laser")->translation.z, 0.2, 1e-9);
  EXPECT_EQ(tree.Between("map", "odom")->translation.x, 5);
  EXPECT_TRUE(tree.IsOnRobot("base", "laser"));
  for (const char* frame : {"odom", "map", "other"}) EXPECT_FALSE(tree.IsOnRobot("base", frame));
  tree.Set({"laser", "map", 0}, true);
  EXPECT_THAT(tree.Between("base", "other").status().ToString(), HasSubstr("does not link"));
}

TEST(People, GoToTheServerWithTheirTrackIdsAndMatches) {
  const RobotConfig config =
      LoadRos2({{"min_score: 0.4", "min_score: 0.4, match_class_id: me"}}).value();
  const auto object = [](const std::string& id, const std::string& z, const std::string& results) {
    return R"({"id": ")" + id + R"(", "results": [)" + results + R"(], "bbox": {"center": )" +
           R"({"orientation": {}, "position": {"x": 0, "y": 0, "z": )" + z + "}}}}";
  };
  const std::string person = R"({"hypothesis": {"class_id": "person", "score": 0.9}})";
  const auto message = ParsePublished(
      R"({"op": "publish", "topic": "/detections", "msg": {"detections": [)" +
      object("7", "2", person + R"(, {"hypothesis": {"class_id": "me", "score": 0.8}})") + "," +
      object("", "3", person) + "," + object("8", "null", person) + "," +
      object("9", "1", R"({"hypothesis": {"class_id": "chair", "score": 0.9}})") + "]}}");
  RosDetector detector(config.detectors.at(0));
  ASSERT_TRUE(detector.NeedsTf());
  detector.Place({"camera", BaseFromOptical(kLeftCamera)}, /*is_on_map=*/false);
  Senses senses(0.3, Pose{});
  senses.AddReading(0, detector.Read(message.value_or(RosMessage{}), 10).value_or(SensorReading{}));
  const auto seen = MakeStepRequest(config, config.file.robot(), senses, 10)
                        .value_or(v1::StepRequest())
                        .detections();
  ASSERT_EQ(seen.size(), 2);
  EXPECT_NEAR(seen[0].range_m(), 2, 1e-9);
  EXPECT_NEAR(seen[0].bearing_rad(), 0, 1e-9);
  EXPECT_EQ(seen[0].detector_track_id(), 7);
  EXPECT_EQ(seen[0].match_probability(), 0.8);
  EXPECT_FALSE(seen[1].has_detector_track_id() || seen[1].has_match_probability());
}

TEST(People, DoubtIsAWarning) {
  Exchange exchange;
  exchange.reply.set_mode(v1::MODE_TRACKING);
  EXPECT_EQ(DiagnoseTarget(&exchange).level, Diagnostic::kOk);
  exchange.reply.mutable_people()->set_identity_probability(0.55);
  EXPECT_EQ(DiagnoseTarget(&exchange).level, Diagnostic::kWarn);
  EXPECT_EQ(DiagnoseTarget(&exchange).values["identity_probability"], "0.55");
  EXPECT_EQ(DiagnoseTarget(nullptr).level, Diagnostic::kStale);
}

TEST(People, AHoldLetsNoCommandThrough) {
  const RobotConfig config = LoadExample("odometry-only.yaml").value();
  const Senses senses(0.3, Pose{});
  Order order;
  CommandGate gate(config, senses, [&](const Order& sent) { order = sent; });
  gate.Observe({.connected = true, .hold = Hold::kNone});
  v1::StepResponse reply;
  reply.mutable_command()->set_linear_mps(0.1);
  reply.set_valid_for_s(0.2);
  gate.Accept(reply, 1, 1);
  gate.SetHold(StopCause::kNoTarget, "wait");
  EXPECT_EQ(order.velocity, Velocity{});
  gate.Accept(reply, 1, 1);
  EXPECT_EQ(order.velocity, Velocity{});
  EXPECT_EQ(gate.Review(1).cause, StopCause::kNoTarget);
  gate.SetHold(StopCause::kNoTarget, "");
  gate.Accept(reply, 1, 1);
  EXPECT_EQ(order.velocity.linear_mps, 0.1);
}

TEST(Displays, TheModesStandInForTheBelief) {
  v1::TargetEstimate estimate;
  v1::BeliefMode& mode = *estimate.add_modes();
  mode.set_probability(1);
  *mode.mutable_mean() = client::ToProto(Point{3, -1});
  const v1::HeatMap heat = HeatMapOf(estimate);
  const v1::GridLayout& layout = heat.layout();
  const size_t peak = heat.cells().find('\xFF');
  const size_t row = peak / layout.width();
  const Point cell{static_cast<double>(peak % layout.width()) + 0.5,
                   static_cast<double>(row) + 0.5};
  EXPECT_LT(Distance(client::FromProto(layout.origin()) * (layout.resolution_m() * cell), {3, -1}),
            layout.resolution_m());
}

TEST(LiveMap, ARayIsClearOnlyIfTheFileSaysSo) {
  const RosScan rays{0, 0.1, 0.1, {0, 0, 2}, 12, {true, false, false}};
  const RobotConfig wary = LoadRos2().value();
  const RobotConfig trusting = LoadRos2({{"{topic: scan}", "{infinity_is_clear: true}"}}).value();
  EXPECT_THAT(LaserFilter(wary).SweepOf(rays, 0).ranges_m, ::testing::ElementsAre(0, 0, 2));
  EXPECT_THAT(LaserFilter(trusting).SweepOf(rays, 0).ranges_m,
              ::testing::ElementsAre(HUGE_VALF, 0, 2));
}

TEST(LiveMap, TheLabelBindsTheZonesAndNotAMapThatChanges) {
  const auto session = [](const std::string& keys) {
    return LoadRos2({{"live_map: {topic: map}", keys}}).value().file.session();
  };
  v1::GetSessionResponse stored;
  stored.set_label(session("live_map: {}").label());
  EXPECT_TRUE(CheckSameFloor(session("live_map: {}\nmap: room.yaml"), stored).ok());
  EXPECT_FALSE(CheckSameFloor(session("map: room.yaml"), stored).ok());
  stored.set_map_revision(3);
  EXPECT_TRUE(CheckSameFloor(session("map: room.yaml"), stored).ok());
  for (const char* layer : {"keep_out_mask", "low_obstacles"}) {
    const v1::CreateSessionRequest layered =
        session(absl::StrCat("live_map: {}\n", layer, ": room.yaml"));
    EXPECT_GT(layered.keep_out_mask().width() + layered.low_obstacles().width(), 0);
    EXPECT_FALSE(CheckSameFloor(layered, stored).ok()) << layer;
  }
}

TEST(Ros2File, NamesWhatIsWrong) {
  std::vector<std::pair<Edits, std::string>> cases = {
      {{{"{topic: map}", "{occupied_threshold: 0}"}}, "occupied_threshold is 0"},
      {{{"live_map: {topic: map}", ""}, {"laser: {topic: scan}", ""}}, "only scans can show"},
      {{{"tf: {map_frame: map, base_frame: base_footprint}", "odometry: {start: [0, 0, 0]}"}},
       "live_map is in the SLAM system's frame"},
      {{{"# follow_in", "follow_in"}, {"detects_bystanders: true", ""}}, "follow_in_front needs"},
      {{{"version: 1", "version: 1\nbase_frame: base_link"}}, "give it once"}};
  if (ASPIRE_ROBOT_DDS != 0) {
    cases.push_back({{{"dds: {}", "dds: {domain_id: 233}"}}, "dds.domain_id is 233"});
    cases.push_back({{{"dds: {}", "dds: {}\nrosbridge: ws://robot"}}, "cannot go with `dds`"});
    cases.push_back({{{"{topic: scan}", "{topic: 2d-scan}"}}, "laser.topic is"});
  }
  for (const auto& [edits, error] : cases) {
    EXPECT_THAT(LoadRos2(edits).status().ToString(), HasSubstr(error));
  }
}

}  // namespace
}  // namespace aspire::robot
