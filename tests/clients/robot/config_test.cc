#include <gmock/gmock.h>

#include "clients/robot/camera/view.h"
#include "clients/robot/config/session_label.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

using ::testing::HasSubstr;

TEST(RobotFile, FillsInDefaults) {
  const RobotConfig config = LoadExample("odometry-only.yaml").value();
  EXPECT_TRUE(config.file.robot().rejoin());
  EXPECT_EQ(config.file.robot().session_id(), "lab-odometry");
  EXPECT_GT(config.file.session().map().width(), 0);
  EXPECT_EQ(config.limits.kinematics.max_linear_accel_mps2, 1);
  EXPECT_EQ(config.limits.kinematics.min_turn_radius_m, 0);
}

TEST(RobotFile, ExamplesLeaveTimeToStopWithinHalfASecond) {
  for (const char* name : {"odometry-only.yaml", "rosbridge.yaml"}) {
    const Limits limits = LoadExample(name).value().limits;
    EXPECT_LT(limits.max_command_s + limits.kinematics.max_linear_mps / 2, 0.45) << name;
  }
}

TEST(RobotFile, AckermannPresetsGiveATurningRadius) {
  const RobotConfig config =
      LoadExample("odometry-only.yaml", {{"differential", "ackermann-senior"}}).value();
  EXPECT_EQ(config.file.robot().kinematics().min_turn_radius_m(), 0.8);
  EXPECT_EQ(config.limits.kinematics.min_turn_radius_m, 0.8);
}

TEST(RobotFile, ErrorsNameTheKeyTheValueAndTheRule) {
  struct Case {
    const char* file;
    Edits edits;
    const char* error;
  };
  const char* const base = "odometry-only.yaml";
  const char* const ros = "rosbridge.yaml";
  const std::vector<Case> cases = {
      {base, {{"version: 1", "version: 2"}}, "version"},
      {base,
       {{"mps: 0.35", "mps: 350"}},
       "robot.kinematics.max_linear_mps is 350; it must be from 0.01 to 3.5"},
      {base, {{"mps: 0.35", "mps: 0"}}, "max_linear_mps is 0; it must be from 0.01"},
      {base, {{"radps: 1.0", "radps: 0"}}, "max_angular_radps is 0; it must be from 0.01"},
      {base, {{"period_s: 0.05", "period_s: 0"}}, "control_period_s is 0; it must be from 0.02"},
      {base, {{"  robot_id", "  rejoin: false\n  robot_id"}}, "robot.rejoin is always on"},
      {ros, {{"/cmd_vel", "''"}}, "base.ros.command_topic is empty; leave it out for /cmd_vel"},
      {base, {{"grace_s: 0.2", "grace_s: 60"}}, "robot.command_grace_s is 60"},
      {base, {{"  chassis: differential\n", ""}}, "base.chassis is missing"},
      {base, {{"  serial: /dev/wheeltec_controller\n", ""}}, "base needs `serial: DEVICE`"},
      {base, {{"start: [0.6, 0.6, 0]", "ignore_gyro: true"}}, "pose.odometry.start is missing"},
      {base, {{"odometry:\n    start:", "fixed:"}}, "pose.fixed cannot go with a base"},
      {base, {{"  session_id: lab-odometry\n", ""}}, "session.session_id is missing"},
      {base, {{"map: room.yaml", "map: absent.yaml"}}, "absent.yaml"},
      {base,
       {{"differential", "ackermann-mini"},
        {"radius_m: 0.16", "radius_m: 0.16\n    min_turn_radius_m: 0.1"}},
       "min_turn_radius_m is 0.1; it must be from 0.35"},
      {base,
       {{"radius_m: 0.16", "radius_m: 0.16\n    max_lateral_mps: 0.2"}},
       "max_lateral_mps is 0.2; only base.chassis mecanum"},
      {ros,
       {{"max_range_m: 2", "max_range_m: 2\n    mount: [1, 0, 0]"}},
       "robot.sensor.mount follows from detections.mount"},
      {ros,
       {{"radius_m: 0.1}", "radius_m: 0.1, tag_ids: [0, 2]}"}},
       "tags[1].id is 1, which session.target.tag_ids lacks"},
      {ros,
       {{"laser:", "extra_detections: [{range: {topic: /uwb}}]\nlaser:"}},
       "extra_detections[0].sensor.sensor_id is missing"},
      {ros,
       {{"laser:",
         "extra_detections: [{range: {topic: /uwb}, sensor: {sensor_id: u, max_range_m: 9, kind: "
         "bearing-only}}]\nlaser:"}},
       "sensor.kind is bearing-only, but this source is range-only"},
      {ros, {{"ws://127.0.0.1:9090", "robot:9090"}}, "is not of the form ws://HOST:PORT"},
      {ros, {{"id: 1,", "id: 0,"}}, "detections.tags[1].id is 0 again"},
      {ros, {{"size_m: 0.12", "size_m: 120"}}, "detections.tags[0].size_m is 120"},
      {ros,
       {{"z_m: 0.076", "z_m: 0.076, pitch_rad: -1.2"}},
       "detections.mount does not let the camera see"},
      {ros,
       {{"min_range_m: 0.6", "min_range_m: 0.1"}},
       "min_range_m is 0.1, where the mounted camera cannot see"},
      {ros,
       {{"max_range_m: 2", "max_range_m: 2\n    field_of_view_rad: 1.05"}},
       "the mounted camera covers only 0.8"},
      {ros,
       {{"session_id: lab", "session_id: lab\n  planner: {safety_margin_m: 0.02}"}},
       "must exceed laser.stop_margin_m"},
  };
  for (const auto& [file, edits, error] : cases) {
    EXPECT_THAT(LoadExample(file, edits).status().ToString(), HasSubstr(error));
  }
}

TEST(RobotFile, KnowsASessionThatWasMadeFromAnotherFloor) {
  v1::GetSessionResponse stored;
  const auto fits = [&](const Edits& edits) {
    const RobotConfig config = LoadExample("odometry-only.yaml", edits).value();
    return CheckSameFloor(config.file.session(), stored).ok();
  };
  const Edits zone = {
      {"  target:", "  keep_out_zones: [{vertices: [[1, 1], [2, 1], [2, 2]]}]\n  target:"}};
  EXPECT_TRUE(fits(zone)) << "another program's session has no label to compare";
  stored.set_label(LoadExample("odometry-only.yaml").value().file.session().label());
  EXPECT_TRUE(fits({{"max_speed_mps: 0.22", "max_speed_mps: 1"}}));
  EXPECT_TRUE(fits({{"map: room.yaml\n", ""}}));
  EXPECT_FALSE(fits(zone));
}

TEST(RobotFile, WarnsOfWhatItCannotKnow) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  const auto notices = [&](const char* name, const Edits& edits = {}) {
    return LoadRobotConfig(folder.Edit(name, edits)).value().notices;
  };
  EXPECT_THAT(notices("rosbridge.yaml"), ::testing::IsEmpty());
  folder.Edit("room.yaml", {{"origin: [", "origin: [0, 0, 0.3]  # "}});
  EXPECT_THAT(notices("odometry-only.yaml"), ::testing::IsEmpty());
  EXPECT_THAT(
      notices(
          "rosbridge.yaml",
          {{"/odom", "odom"}, {"radius_m: 0.16", "radius_m: 0.16\n    max_linear_accel_mps2: 2"}}),
      ::testing::ElementsAre(HasSubstr("read as /odom"), HasSubstr("C30D"), HasSubstr("AMCL")));
}

TEST(RobotFile, AFlagIsNeverIgnored) {
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  EXPECT_THAT(LoadRobotConfig(folder / "rosbridge.yaml", {.serial = "port"}).status().ToString(),
              HasSubstr("--serial has nothing to replace"));
  EXPECT_THAT(LoadRobotConfig(folder / "rosbridge.yaml", {.cameras = {"film"}}).status().ToString(),
              HasSubstr("--camera has nothing to replace"));
}

TEST(RobotFile, ACameraNeedsABuildWithOne) {
  for (const char* name : {"camera.yaml", "fixed-camera.yaml", "mecanum.yaml"}) {
    EXPECT_THAT(LoadExample(name).status().ToString(),
                HasSubstr(ASPIRE_ROBOT_CAMERA != 0 ? "OK" : "-DASPIRE_ROBOT_CAMERA=ON"));
  }
}

TEST(View, MatchesPlaneGeometry) {
  const auto covered = [](const Pose& mount) {
    return CoveredFieldOfView(
        {FrustumOf(1.0), BaseFromOptical(Transform::FromPlanar(mount)), 0.5, 2});
  };
  EXPECT_NEAR(covered({}), 1, 0.003);
  EXPECT_NEAR(covered({0, 0, 0.2}), 0.6, 0.003);
  // From behind the camera, the near corners of its view subtend less.
  EXPECT_NEAR(covered({0.1, 0, 0}), 2 * (0.5 - std::asin(0.1 * std::sin(0.5) / 0.5)), 0.003);
  EXPECT_EQ(covered({0, 0, kPi}), 0);
}

}  // namespace
}  // namespace aspire::robot
