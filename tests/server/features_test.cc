// Sensors, bases and follow options, from the API to the core and out to watchers.
#include <google/protobuf/util/json_util.h>

#include <cmath>

#include "aspire/v1/watch.pb.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

// A camera that looks back from 0.5 m behind the centre, and one that gives only bearings.
constexpr char kExtraSensors[] = R"(
  extra_sensors { sensor_id: 'rear' mount { x_m: -0.5 yaw_rad: 3.141592653589793 } period_s: 1
                  max_range_m: 4 field_of_view_rad: 1 range_stddev_m: 0.05 bearing_stddev_rad: 0.02 }
  extra_sensors { sensor_id: 'mono' kind: SENSOR_KIND_BEARING_ONLY
                  max_range_m: 4 field_of_view_rad: 6.28 bearing_stddev_rad: 0.02 })";
constexpr char kSeenBehind[] = R"(
  measurements { sensor_id: 'rear' detections { range_m: 1 tag_id: 7 } }
  measurements { sensor_id: 'mono' age_s: 0.1 detections { bearing_rad: 3.14 } })";

constexpr char kScan[] = R"(
  scan { pose { x_m: 2 y_m: 5 yaw_rad: 1.5707963267948966 } first_angle_rad: 1.5707963267948966
         angle_step_rad: -0.7853981633974483 max_range_m: 4 ranges_m: [1, nan, inf, 0, 2, 4] })";

class FeaturesTest : public ServerTest {
 protected:
  v1::SessionView Watch() {
    const std::string page = Http(server_->http_address().port, "GET /view/api/session?id=s");
    v1::WatchSessionResponse news;
    const std::string body = page.substr(page.find("\r\n\r\n"));
    EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(body, &news).ok()) << page;
    return news.state();
  }
};

TEST_F(FeaturesTest, TheServerNamesItsVersionAndEveryFeature) {
  v1::GetServerInfoResponse info;
  Do(v1::GetServerInfoRequest(), &info);
  EXPECT_EQ(info.version(), ASPIRE_SERVER_VERSION);
  EXPECT_EQ(info.features_size(), v1::Feature_descriptor()->value_count() - 1);
  EXPECT_THAT(info.features(), testing::Contains(v1::FEATURE_SENSOR_MOUNTS));
}

TEST_F(FeaturesTest, ExtraSensorsAreFusedAndShownFromTheirMounts) {
  Do(Room("target { tag_ids: 7 }"));
  Do(Rover(kExtraSensors));
  v1::StepResponse answer;
  for (int sequence = 1; sequence <= 6; ++sequence) answer = Step(Frame(sequence, kSeenBehind));
  EXPECT_THAT(answer.measurement_uses(), ElementsAre(v1::FRAME_USE_FUSED, v1::FRAME_USE_FUSED));
  EXPECT_NEAR(answer.estimate().mean().x_m(), 0.5, 0.2);
  EXPECT_NEAR(answer.estimate().mean().y_m(), 5, 0.2);
  EXPECT_EQ(Metric(R"(aspire_measurements_total{use="fused"})"), 12);

  Step(Frame(7, "no_frame: true measurements { sensor_id: 'rear' detections { range_m: 1 } }"));
  const v1::RobotView robot = Watch().robots(0);
  ASSERT_EQ(robot.extra_sensors_size(), 2);
  EXPECT_EQ(robot.extra_sensors(0).mount().x_m(), -0.5);
  EXPECT_EQ(robot.extra_sensors(0).period_s(), 1);
  EXPECT_EQ(robot.extra_sensors(1).kind(), v1::SENSOR_KIND_BEARING_ONLY);
  ASSERT_EQ(robot.detections_size(), 1);
  EXPECT_EQ(robot.detections(0).x_m(), 0.5);
  ASSERT_EQ(robot.measurements_size(), 3);
  EXPECT_EQ(robot.measurements(1).sensor_id(), "mono");
  EXPECT_NEAR(robot.measurements(1).age_s(), 0.6, 1e-9);
  EXPECT_EQ(robot.measurements(1).pose().x_m(), 2);
}

TEST_F(FeaturesTest, AScanIsAcknowledgedAndItsReturnsAreShownForOneStep) {
  Open();
  EXPECT_TRUE(Step(Frame(1, kScan)).scan_read());
  const v1::RobotView robot = Watch().robots(0);
  ASSERT_EQ(robot.scan_returns_size(), 2);
  EXPECT_EQ(robot.scan_returns(0).x_m(), 1);
  EXPECT_EQ(robot.scan_returns(1).x_m(), 4);
  EXPECT_EQ(robot.scan_returns(1).y_m(), 5);
  EXPECT_FALSE(Step(Frame(2)).scan_read());
  EXPECT_TRUE(Eventually([&] { return Watch().robots(0).scan_returns().empty(); }));
}

TEST_F(FeaturesTest, ABadScanIsRefusedByName) {
  Open();
  const auto refused = [&](const std::string& change, const std::string& words) {
    EXPECT_TRUE(Refused(Try(With(Frame(1, kScan), change)), kInvalid, words));
  };
  refused("scan { angle_step_rad: 2 }", "scan.angle_step_rad is 2");
  refused("scan { max_range_m: inf }", "scan.max_range_m is inf");
  refused("scan { pose { x_m: nan } }", "scan.pose.x_m is nan");
  v1::StepRequest step = Frame(1, kScan);
  step.mutable_scan()->mutable_ranges_m()->Resize(8193, 1);
  EXPECT_TRUE(Refused(Try(step), kInvalid, "scan.ranges_m has 8193 entries"));
  step.mutable_scan()->clear_pose();
  EXPECT_TRUE(Refused(Try(step), kInvalid, "scan.pose"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
}

TEST_F(FeaturesTest, NewFieldsAreRefusedByName) {
  Open();
  const auto refused = [&](const Message& request, const std::string& words) {
    EXPECT_TRUE(Refused(Try(request), kInvalid, words));
  };
  v1::AddRobotRequest robot = Rover(kExtraSensors);
  robot.mutable_extra_sensors(1)->set_kind(static_cast<v1::SensorKind>(9));
  refused(robot, "extra_sensors[1].kind is 9");
  refused(With(Rover(), "kinematics { max_lateral_mps: -1 }"), "kinematics.max_lateral_mps is -1");
  refused(Frame(1, "velocity { lateral_mps: nan }"), "velocity.lateral_mps is nan");
  refused(Frame(1, "measurements { sensor_id: 'none' }"), "measurements[0].sensor_id");
  refused(Room("session_id: 't' follow { distance_m: -1 }"), "follow.distance_m is -1");
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
}

TEST_F(FeaturesTest, FollowOptionsAreReplacedWholeByTheApiOrThePage) {
  Open(Room("follow { place: FOLLOW_PLACE_LEFT search_time_s: 30 }"));
  EXPECT_EQ(Get().follow().search_time_s(), 30);
  const auto change = Make<v1::SetFollowOptionsRequest>(
      "session_id: 's' follow { distance_m: 2 personal_space_m: 0.5 after_loss: AFTER_LOSS_HOLD "
      "search_area { "
      "vertices { x_m: 1 } vertices { y_m: 1 } vertices { x_m: 1 y_m: 1 } } }");
  Do(change);
  EXPECT_EQ(Get().follow().DebugString(), change.follow().DebugString());
  EXPECT_TRUE(Refused(Try(With(change, "follow { distance_m: inf }")), kInvalid, "distance_m"));
  EXPECT_EQ(Watch().follow().DebugString(), change.follow().DebugString());

  const auto post = [&](const std::string& body) {
    return Http(server_->http_address().port, "POST /view/api/follow", {.body = body});
  };
  EXPECT_THAT(post(R"({"session_id": "s", "follow": {"place": "FOLLOW_PLACE_RIGHT"}})"),
              StartsWith("HTTP/1.1 200"));
  EXPECT_EQ(Get().follow().place(), v1::FOLLOW_PLACE_RIGHT);
  EXPECT_FALSE(Get().follow().has_distance_m());
  EXPECT_THAT(post(R"({"session_id": "s", "follow": {"distance_m": -1}})"),
              HasSubstr("follow.distance_m is -1"));
}

TEST_F(FeaturesTest, EachStopReasonHasASeriesFromTheStart) {
  EXPECT_EQ(Metric(R"(aspire_stops_total{reason="measurements_unused"})"), 0);
  EXPECT_EQ(Metric(R"(aspire_stops_total{reason="target_lost"})"), 0);
}

}  // namespace
}  // namespace aspire::server
