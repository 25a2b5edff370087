// Against the bytes of ROS 2's own serialiser, which are in humble_messages.txt.
#include "clients/robot/dds/cdr.h"

#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <random>

#include "absl/strings/escaping.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/camera/calibration.h"
#include "clients/robot/interface/diagnostics.h"
#include "clients/robot/interface/displays.h"
#include "clients/robot/ros/link.h"

namespace aspire::robot {
namespace {

constexpr double kRecordedStampS = 100.25;

std::string Recorded(const std::string& name) {
  std::ifstream file(ASPIRE_SOURCE_DIR "/tests/clients/robot/humble_messages.txt");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(name + " ")) return absl::HexStringToBytes(line.substr(name.size() + 1));
  }
  throw std::runtime_error("no recording of " + name);
}

const std::map<std::string, std::string> kRecordedTypes = {
    {"odometry", "nav_msgs/Odometry"},
    {"tf", kTfType},
    {"scan", "sensor_msgs/LaserScan"},
    {"grid", "nav_msgs/OccupancyGrid"},
    {"camera_info", "sensor_msgs/CameraInfo"},
    {"battery", "sensor_msgs/BatteryState"},
    {"range", "sensor_msgs/Range"},
    {"pose_array", "geometry_msgs/PoseArray"},
    {"point", "geometry_msgs/PointStamped"},
    {"bool", "std_msgs/Bool"},
    {"clock", "rosgraph_msgs/Clock"},
    {"tags", "apriltag_msgs/AprilTagDetectionArray"},
    {"boxes", "vision_msgs/Detection2DArray"},
    {"foxy_boxes", "vision_msgs/Detection2DArray"},
    {"objects", "vision_msgs/Detection3DArray"},
    {"foxy_objects", "vision_msgs/Detection3DArray"}};

template <typename Value>
Value Present(std::optional<Value> value) {
  if (!value) throw std::runtime_error("a value is missing");
  return *std::move(value);
}

RosMessage Decoded(const std::string& name) {
  return Present(dds::DecodeMessage("/t", kRecordedTypes.at(name), Recorded(name)));
}

TEST(Cdr, ReadsTheBase) {
  const RosMessage odometry = Decoded("odometry");
  EXPECT_EQ(odometry.stamp_s, kRecordedStampS);
  EXPECT_EQ(odometry.child_frame, "base_link");
  EXPECT_EQ(Present(odometry.poses).at(0).planar(), (Pose{1, 2, 0}));
  EXPECT_EQ(Present(odometry.twist).angular.z, -0.5);
  const RosTransform laser = Decoded("tf").transforms.at(1);
  EXPECT_EQ(laser.parent + ">" + laser.child, "base_link>laser");
  EXPECT_EQ(laser.parent_from_child.translation.x, 0.125);
  EXPECT_EQ(Decoded("battery").voltage_v, 24.5);
  EXPECT_EQ(Decoded("clock").stamp_s, kRecordedStampS);
  EXPECT_EQ(Decoded("bool").integer, 1);
}

TEST(Cdr, TellsAClearRayFromAFailedOne) {
  const RosScan scan = Present(Decoded("scan").scan);
  EXPECT_EQ(scan.step_rad, 0.5);
  EXPECT_THAT(scan.ranges_m, ::testing::ElementsAre(2, 0, 0, 0, 0.5));
  EXPECT_THAT(scan.beyond_reach, ::testing::ElementsAre(false, true, false, false, false));
}

TEST(Cdr, ReadsAMapAndACalibration) {
  const RosGrid grid = Present(Decoded("grid").grid);
  EXPECT_EQ(grid.cells, std::string("\0\xFF\x62", 3));
  EXPECT_EQ(grid.origin, (Pose{-1, -2, 0}));
  RosCameraInfo info = Present(Decoded("camera_info").camera_info);
  EXPECT_EQ(LensOf(info, /*rectified=*/false)->focal_px, (Point{500, 510}));
  EXPECT_EQ(LensOf(info, /*rectified=*/false)->distortion[0], -0.125);
  EXPECT_EQ(LensOf(info, /*rectified=*/true)->centre_px, (Point{321, 241}));
  info.distortion_model = "omni";
  EXPECT_THAT(LensOf(info, false).status().ToString(), ::testing::HasSubstr("omni"));
  info.matrix.assign(9, 0);
  EXPECT_THAT(LensOf(info, false).status().ToString(), ::testing::HasSubstr("calibrate"));
}

TEST(Cdr, ReadsDetections) {
  EXPECT_EQ(Present(Decoded("pose_array").poses).size(), 1) << "the other is NaN";
  EXPECT_EQ(Present(Decoded("point").poses).at(0).translation.y, 2);
  EXPECT_EQ(Decoded("range").range_m, 3.5);
  const RosTag tag = Present(Decoded("tags").tags).at(1);
  EXPECT_EQ(tag.frame, "tag36h11:7");
  EXPECT_EQ(tag.right_px, (Point{40, 0}));
  for (const std::string release : {"", "foxy_"}) {
    const RosBox box = Present(Decoded(release + "boxes").boxes).at(0);
    const RosBox object = Present(Decoded(release + "objects").boxes).at(0);
    EXPECT_EQ(box.centre_px, (Point{100, 200}));
    EXPECT_EQ(Present(object.position).z, 3);
    for (const RosBox& either : {box, object}) {
      EXPECT_EQ(either.track_id, 12);
      EXPECT_THAT(either.scores, ::testing::ElementsAre(::testing::Pair("person", 0.75)));
    }
  }
}

TEST(Cdr, WritesTheSameBytes) {
  const auto expect = [](const char* name, const char* type, const RosFields& fields) {
    EXPECT_EQ(absl::BytesToHexString(dds::EncodeMessage(type, fields, kRecordedStampS)),
              absl::BytesToHexString(Recorded(name)))
        << name;
  };
  const RosFields twist = {{"linear", {{"x", 0.25}}}, {"angular", {{"z", -0.5}}}};
  const RosFields header = {{"frame_id", "base_link"}};
  expect("twist", kTwistType, twist);
  expect("twist_stamped", kTwistStampedType, {{"header", header}, {"twist", twist}});

  v1::StepResponse reply;
  v1::TargetEstimate& estimate = *reply.mutable_estimate();
  *estimate.mutable_mean() = *reply.add_path()->mutable_pose() = client::ToProto(Pose{1, 2, 0});
  estimate.set_covariance_xx_m2(0.5);
  estimate.set_covariance_yy_m2(0.25);
  expect("path", "nav_msgs/Path", PlanFields(reply, "map"));
  expect("pose", "geometry_msgs/PoseStamped", TargetFields(estimate, "map"));
  expect("estimate", "geometry_msgs/PoseWithCovarianceStamped", EstimateFields(estimate, "map"));
  expect("diagnostics", "diagnostic_msgs/DiagnosticArray",
         DiagnosticFields({DiagnoseDrive({StopCause::kPaused, "wait"})}, "r"));

  RosFields view = ViewFields({}, {1, 2, 0}, "map");
  view["polygon"]["points"] = RosFields::array({view["polygon"]["points"][0]});
  expect("polygon", "geometry_msgs/PolygonStamped", view);
  v1::HeatMap heat;
  heat.set_cells(std::string("\0\0\xFF", 3));
  heat.mutable_layout()->set_width(3);
  heat.mutable_layout()->set_height(1);
  heat.mutable_layout()->set_resolution_m(0.25);
  *heat.mutable_layout()->mutable_origin() = client::ToProto(Pose{-1, -2, 0});
  RosFields belief = BeliefFields(heat, "map");
  belief["data"][1] = -1;
  expect("grid", "nav_msgs/OccupancyGrid", belief);
}

TEST(Cdr, ReadsTheOtherByteOrder) {
  const auto clock = dds::DecodeMessage("/t", "rosgraph_msgs/Clock",
                                        absl::HexStringToBytes("00000000000000640ee6b280"));
  EXPECT_EQ(Present(clock).stamp_s, kRecordedStampS);
}

TEST(Cdr, RefusesWhatIsCutShortOrClaimsTooMuch) {
  const std::string odometry = Recorded("odometry");
  for (size_t size = 0; size < odometry.size(); size += 7) {
    EXPECT_FALSE(dds::DecodeMessage("/t", "nav_msgs/Odometry", odometry.substr(0, size))) << size;
  }
  EXPECT_FALSE(dds::DecodeMessage("/t", "other_msgs/Unknown", odometry));
  std::string endless = absl::HexStringToBytes("00010000ffffffff");
  EXPECT_FALSE(dds::DecodeMessage("/t", kTfType, endless));
  std::string grid = Recorded("grid");
  grid[grid.find("map") + 16] = 4;  // Its width.
  EXPECT_FALSE(dds::DecodeMessage("/t", "nav_msgs/OccupancyGrid", grid));
}

TEST(Cdr, GivesOnlyFiniteValuesFromDamagedBytes) {
  std::mt19937 random(1);
  int read = 0;
  for (const auto& [name, type] : kRecordedTypes) {
    const std::string whole = Recorded(name);
    for (int trial = 0; trial < 200; ++trial) {
      std::string bytes = whole;
      for (int i = 0; i < 3; ++i) {
        bytes[random() % bytes.size()] = static_cast<char>(trial % 2 == 0 ? random() : 0xFF);
      }
      const std::optional<RosMessage> message = dds::DecodeMessage("/t", type, bytes);
      if (!message) continue;
      ++read;
      double sum = message->stamp_s + message->voltage_v.value_or(0);
      for (const Transform& pose : message->poses.value_or(std::vector<Transform>{})) {
        sum += Norm(pose.planar().position()) + pose.planar().yaw;
      }
      for (const double range_m : message->scan.value_or(RosScan{}).ranges_m) sum += range_m;
      EXPECT_TRUE(std::isfinite(sum)) << name << " " << trial;
    }
  }
  EXPECT_GT(read, 500);
}

}  // namespace
}  // namespace aspire::robot
