// From a source's messages to what the server is sent.
#include <gmock/gmock.h>

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/control/step_request.h"
#include "clients/robot/rosbridge/protocol.h"
#include "clients/robot/sensing/ros_detector.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

// rosbridge.yaml with one more source.
class ExtraSourceTest : public ::testing::Test {
 protected:
  void Load(const std::string& source) {
    config_ =
        LoadExample("rosbridge.yaml", {{"laser:", "extra_detections: [" + source + "]\nlaser:"}})
            .value();
    detector_ = std::make_unique<RosDetector>(config_.detectors.at(1));
    senses_.AddPose(9.8, {1, 1, 0});
    senses_.AddPose(10, {1, 1, 0.2});
  }

  // The step after these fields came on /t.
  v1::StepRequest StepAfter(const std::string& fields) {
    const auto message = ParsePublished(R"({"op":"publish","topic":"/t","msg":)" + fields + "}");
    if (auto reading = message ? detector_->Read(*message, 9.9) : std::nullopt) {
      senses_.AddReading(1, *std::move(reading));
    }
    return MakeStepRequest(config_, config_.file.robot(), senses_, 10).value_or(v1::StepRequest());
  }

  v1::Measurement Measure(const std::string& fields) {
    return StepAfter(fields).measurements().at(0);
  }

  const v1::Sensor& sensor() const { return config_.file.robot().extra_sensors().at(0); }

  RobotConfig config_;
  Senses senses_{0.3};
  std::unique_ptr<RosDetector> detector_;
};

TEST_F(ExtraSourceTest, ASidewaysSensorMeasuresFromItsMount) {
  Load(R"({poses: {topic: /t, frame: base}, mount: {y_m: 0.1, yaw_rad: 1.5707963},
           sensor: {sensor_id: left, max_range_m: 4, field_of_view_rad: 1}})");
  EXPECT_EQ(client::FromProto(sensor().mount()), (Pose{0, 0.1, 1.5707963}));
  const v1::StepRequest step = StepAfter(R"({"point": {"x": -1, "y": 1.1, "z": 0}})");
  EXPECT_TRUE(step.no_frame()) << "the first sensor gave nothing";
  const v1::Measurement& measurement = step.measurements().at(0);
  EXPECT_EQ(measurement.sensor_id(), "left");
  EXPECT_NEAR(measurement.age_s(), 0.1, 1e-9);
  EXPECT_NEAR(measurement.pose().yaw_rad(), 0.1, 1e-9);
  EXPECT_NEAR(measurement.detections().at(0).range_m(), std::sqrt(2), 1e-6);
  EXPECT_NEAR(measurement.detections().at(0).bearing_rad(), kPi / 4, 1e-6);
  EXPECT_EQ(StepAfter("{}").measurements_size(), 0);
}

TEST_F(ExtraSourceTest, AnUnmeasuredPoseCostsOnlyItself) {
  Load(
      "{poses: {topic: /t, frame: camera}, sensor: {sensor_id: s, max_range_m: 4, "
      "field_of_view_rad: 1}}");
  const auto pose = [](const char* z, const char* w) {
    return absl::StrFormat(
        R"({"position": {"x": 0, "y": 0, "z": %s}, "orientation": {"x": 0, "y": 0, "z": 0, "w": %s}})",
        z, w);
  };
  for (const char* depth : {"null", "NaN", "0"}) {
    const std::string bad = R"({"poses": [)" + pose(depth, "1");
    const v1::Measurement both = Measure(bad + "," + pose("2", "null") + "]}");
    ASSERT_EQ(both.detections_size(), 1);
    EXPECT_NEAR(both.detections(0).range_m(), 2, 1e-9);
    EXPECT_EQ(StepAfter(bad + "]}").measurements_size(), 0) << "it is no sign of an empty view";
  }
}

TEST_F(ExtraSourceTest, ARangeIsBroughtDownToTheFloor) {
  Load(R"({range: {topic: /t}, mount: {x_m: 0.1, z_m: 0.2}, tag_height_m: 1.4,
           sensor: {sensor_id: uwb, max_range_m: 20}})");
  EXPECT_EQ(sensor().kind(), v1::SENSOR_KIND_RANGE_ONLY);
  EXPECT_EQ(sensor().field_of_view_rad(), 2 * kPi);
  const auto measure = [&](const char* range) {
    return Measure(absl::StrFormat(R"({"min_range": 0.1, "max_range": 30, "range": %s})", range));
  };
  EXPECT_NEAR(measure("2").detections().at(0).range_m(), 1.6, 1e-9);
  EXPECT_NEAR(measure("1").detections().at(0).range_m(), 0, 1e-9);
  for (const char* miss : {"null", "0", "31"}) EXPECT_EQ(measure(miss).detections_size(), 0);
}

TEST_F(ExtraSourceTest, BoxesOfEachVersionGiveBearings) {
  Load(R"({boxes: {topic: /t, calibration: camera-info.yaml, class_id: '1', min_score: 0.5},
           mount: {x_m: -0.1, yaw_rad: 3.1416}, sensor: {sensor_id: rear, min_range_m: 0.3, max_range_m: 6}})");
  EXPECT_EQ(sensor().kind(), v1::SENSOR_KIND_BEARING_ONLY);
  EXPECT_GT(sensor().field_of_view_rad(), 1.2);
  const Point pixel = config_.detectors[1].lens.Project({std::tan(0.4), 0.1});
  const std::string centre = absl::StrFormat(R"({"x": %f, "y": %f})", pixel.x, pixel.y);
  const auto measure = [&](const std::string& center, const std::string& result) {
    return Measure(absl::StrFormat(R"({"detections": [{"bbox": {"center": %s}, "results": [%s]}]})",
                                   center, result));
  };
  for (const v1::Measurement& measurement :
       {measure(centre, R"({"id": 1, "score": 0.9})"),
        measure(R"({"position": )" + centre + "}",
                R"({"hypothesis": {"class_id": "1", "score": 0.9}})")}) {
    EXPECT_NEAR(measurement.detections().at(0).bearing_rad(), -0.4, 1e-4);
    EXPECT_EQ(measurement.detections().at(0).range_m(), 0);
  }
  EXPECT_EQ(measure(centre, R"({"id": 2, "score": 0.9})").detections_size(), 0);
  EXPECT_EQ(measure(centre, R"({"id": 1, "score": 0.4})").detections_size(), 0);
  EXPECT_EQ(Measure(R"({"detections": []})").detections_size(), 0);
}

TEST(RosDetector, TakesNoTagPoseFromAnotherCamera) {
  const RobotConfig config = LoadExample("rosbridge.yaml").value();
  RosDetector detector(config.detectors[0], /*shares_tf=*/true);
  RosMessage list{.topic = "/detections", .stamp_s = 5, .frame = "front"};
  list.tags.emplace().push_back({.id = 1, .frame = "tag36h11:1"});
  EXPECT_FALSE(detector.Read(list, 10));
  EXPECT_FALSE(detector.ReadTransforms({{"rear", "tag36h11:1", 5, {{0, 0, 3}}}}));
  const auto reading = detector.ReadTransforms({{"front", "tag36h11:1", 5, {{0, 0, 1}}}});
  const Sighting sighting = reading.value_or(SensorReading{}).sightings.at(0);
  EXPECT_NEAR(sighting.position.x, 0.107 + 1 + 0.045, 1e-9);
  EXPECT_EQ(sighting.tag_id, 1);
}

TEST(RosDetector, ReadsARenamedTagInEitherPoseMode) {
  const RobotConfig config =
      LoadExample("rosbridge.yaml",
                  {{"offset: {behind_m: 0.045}", "frame: base, offset: {right_m: 0.2}"}})
          .value();
  const Rotation pnp = Rotation::About({0, 1, 0}, 0.5);
  const Rotation homography = Rotation::About({std::sqrt(0.5), std::sqrt(0.5), 0}, kPi) * pnp;
  for (const Rotation& rotation : {pnp, homography}) {
    RosDetector detector(config.detectors[0]);
    detector.ReadTransforms({{"", "base", 0, {{0, 0, 1}, rotation}}});
    const auto list = ParsePublished(R"({"op": "publish", "topic": "/detections", "msg":
        {"detections": [{"family": "tag36h11", "id": 0, "corners": [{"x": 300, "y": 260}, {"x": 340, "y": 261}]}]}})");
    const auto reading = detector.Read(list.value_or(RosMessage{}), 10);
    EXPECT_LT(Distance(reading.value_or(SensorReading{}).sightings.at(0).position,
                       {1.107 - 0.2 * std::sin(0.5), -0.2 * std::cos(0.5)}),
              1e-9);
  }
}

TEST(CentredSensor, ExistsOnlyWhereAServerWithoutMountsWouldReadItRightly) {
  const auto load = [](const Edits& edits) { return LoadExample("rosbridge.yaml", edits).value(); };
  const RobotConfig forward = load({});
  const v1::Sensor centred = forward.centred_sensor.value_or(v1::Sensor());
  EXPECT_EQ(forward.file.robot().sensor().mount().x_m(), 0.107);
  EXPECT_FALSE(centred.has_mount());
  EXPECT_GT(centred.field_of_view_rad(), 0.6);
  EXPECT_LT(centred.field_of_view_rad(), forward.file.robot().sensor().field_of_view_rad());
  EXPECT_FALSE(load({{"z_m: 0.076", "z_m: 0.076, yaw_rad: 3.14"}}).centred_sensor);
  EXPECT_FALSE(load({{"max_range_m: 2", "max_range_m: 2\n    kind: bearing-only"}}).centred_sensor);
}

TEST(CentredSensor, KeepsAFileWhoseViewHoldsOnlyFromTheCentre) {
  const RobotConfig config =
      LoadExample("rosbridge.yaml",
                  {{"x_m: 0.107", "x_m: -0.5"}, {"min_range_m: 0.6", "min_range_m: 0.1"}})
          .value();
  EXPECT_FALSE(config.file.robot().sensor().has_mount());
  EXPECT_GT(config.file.robot().sensor().field_of_view_rad(), 0.5);
}

}  // namespace
}  // namespace aspire::robot
