#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "absl/strings/str_cat.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/check/listener_check.h"
#include "clients/robot/common/log.h"
#include "clients/robot/control/joining.h"
#include "clients/robot/control/step_request.h"
#include "clients/robot/rosbridge/protocol.h"
#include "clients/robot/rosbridge/websocket.h"
#include "clients/robot/sensing/ros_senses.h"
#include "clients/robot/sensing/ros_survey.h"
#include "tests/clients/robot/example_config.h"
#include "tests/clients/robot/mock_rosbridge.h"

namespace aspire::robot {
namespace {

using ::testing::HasSubstr;

TEST(RosMessages, RequestsAreAsTheProtocolDocumentGivesThem) {
  EXPECT_EQ(
      SubscribeRequest("/odom", "nav_msgs/Odometry"),
      R"({"op":"subscribe","queue_length":0,"throttle_rate":0,"topic":"/odom","type":"nav_msgs/Odometry"})");
  EXPECT_EQ(UnsubscribeRequest("/a\"b"), R"({"op":"unsubscribe","topic":"/a\"b"})");
  EXPECT_EQ(AdvertiseRequest("/cmd_vel", kTwistType),
            R"({"op":"advertise","queue_size":1,"topic":"/cmd_vel","type":"geometry_msgs/Twist"})");
}

TEST(RosMessages, WhatIsMalformedIsDropped) {
  const auto published = [](const std::string& fields) {
    return ParsePublished(R"({"op":"publish","topic":"/t","msg":)" + fields + "}");
  };
  const auto pose_at = [&](const std::string& x) {
    return published(R"({"orientation":{"x":0,"y":0,"z":0,"w":1},"position":{"y":0,"z":0,"x":)" +
                     x + "}}");
  };
  EXPECT_TRUE(pose_at("1"));
  for (const char* x : {"null", "NaN", "-Infinity", "1e300", "\"1\""})
    EXPECT_FALSE(pose_at(x)) << x;
  for (const char* fields : {R"({"detections":[{"id":[]}]})", R"({"poses":7})", "{"}) {
    EXPECT_FALSE(published(fields)) << fields;
  }
  EXPECT_FALSE(ParsePublished(R"({"op":"status","level":"error","msg":"no"})"));
  EXPECT_FALSE(ParsePublished(std::string(100'000, '[')));
  EXPECT_TRUE(rc::check([&](const std::string& text) { RC_ASSERT(!ParsePublished(text)); }));
}

TEST(RosMessages, AMapIsJoinedFromItsFragmentsWithinALimit) {
  const auto fragment = [](int number, const std::string& data) {
    return absl::StrCat(R"({"op":"fragment","id":0,"total":2,"num":)", number, R"(,"data":)",
                        JsonString(data), "}");
  };
  const std::string start = R"({"op":"publish","topic":"/map","msg":{"data":[0,-1,100,7],"info":)";
  const std::string end = R"({"width":2,"height":2,"resolution":0.5,"origin":{"position":)"
                          R"({"x":1,"y":2,"z":0},"orientation":{"x":0,"y":0,"z":0,"w":1}}}}})";
  FragmentJoiner joiner(1'000);
  EXPECT_FALSE(joiner.Add(fragment(1, end)));
  EXPECT_FALSE(joiner.Add(fragment(0, start)));
  const auto map = ParsePublished(joiner.Add(fragment(1, end)).value_or(""));
  EXPECT_EQ(map.value_or(RosMessage{}).grid.value_or(RosGrid{}).cells,
            std::string("\0\xFF\x64\7", 4));
  EXPECT_FALSE(joiner.Add(fragment(0, start)));
  EXPECT_FALSE(joiner.Add(fragment(1, end + std::string(1'000, ' '))));
}

TEST(WebSocketAddress, TakesTheUsualForms) {
  const auto parts = [](const char* url) {
    const auto address = WebSocketAddress::Parse(url);
    return address.ok() ? address->host + " " + address->port + " " + address->path : "refused";
  };
  EXPECT_EQ(parts("ws://robot"), "robot 9090 /");
  EXPECT_EQ(parts("ws://[::1]:80/ros"), "[::1] 80 /ros");
  for (const char* url : {"wss://robot", "ws://", "ws://:1", "ws://robot:", "ws://robot:99999"}) {
    EXPECT_EQ(parts(url), "refused") << url;
  }
}

TEST(RosClock, ShowsTheAgeOfWhatWasHeldUp) {
  RosClock clock(false);
  EXPECT_NEAR(clock.Observe("odom", 5000, 10), 10, 1e-3);
  EXPECT_NEAR(clock.Observe("tags", 4999.9, 10.02), 9.9, 1e-3);
  EXPECT_NEAR(clock.Observe("odom", 5000.1, 12), 10.1, 2e-3);
  EXPECT_EQ(clock.Observe("bare", 0, 13), 13);
}

TEST(RosClock, FollowsAClockThatIsSet) {
  RosClock clock(false);
  clock.Observe("odom", 5000, 10);
  EXPECT_NEAR(clock.Observe("odom", 9000, 10.1), 10.1, 1e-3);
  EXPECT_NEAR(clock.Observe("odom", 100, 10.2), 10.2, 1e-3);
}

// Of 20 stamps a second for 20 s, the greatest age from `settled_s` on.
double OldestAgeS(const std::function<double(double)>& stamp_at, double settled_s,
                  double link_delay_s = 0) {
  RosClock clock(false, "odom");
  double oldest_s = 0;
  for (int tick = 0; tick < 400; ++tick) {
    const double now_s = 0.05 * tick;
    const double time_s = clock.Observe("odom", 100 + stamp_at(now_s), now_s, link_delay_s);
    const double tags_s = clock.Observe("tags", 99.8 + stamp_at(now_s), now_s, link_delay_s);
    EXPECT_LE(time_s, now_s + 1e-9);
    EXPECT_NEAR(time_s - tags_s, 0.2, 1e-6);
    if (now_s >= settled_s) oldest_s = std::max(oldest_s, now_s - time_s);
  }
  return oldest_s;
}

TEST(RosClock, KeepsUpWithSlowPausedAndSteppedClocks) {
  for (const double rate : {0.1, 0.5, 0.9, 3.0}) {
    EXPECT_LT(OldestAgeS([&](double t) { return rate * t; }, 0), 0.22) << rate;
  }
  EXPECT_LT(OldestAgeS([](double t) { return std::min(t, 4.0) + std::max(t - 6, 0.0); }, 6.3),
            0.04);
  EXPECT_LT(OldestAgeS([](double t) { return t > 4 ? t - 0.5 : t; }, 4.3), 0.04);
}

TEST(RosClock, StillShowsADeadSourceAndASlowLink) {
  EXPECT_GT(OldestAgeS([](double t) { return std::min(t, 19.6); }, 0), 0.3);
  const auto held_up = [](double t) { return t > 4 ? std::max(t - 0.8, 4.0) : t; };
  EXPECT_GT(OldestAgeS(held_up, 19, /*link_delay_s=*/0.8), 0.75);

  RosClock clock(false, "odom");
  double age_s = 0;
  for (int tick = 0; tick < 100; ++tick) {
    const double now_s = 0.05 * tick;
    clock.Observe("/clock", 100 + now_s, now_s);
    age_s = now_s - clock.Observe("odom", 100 + 0.5 * now_s, now_s);
  }
  EXPECT_GT(age_s, 2) << "it lags a clock that keeps time";
}

TEST(RosClock, ABurstAfterAGapKeepsItsAges) {
  RosClock clock(false);
  clock.Observe("odom", 100, 0);
  for (int i = 1; i <= 40; ++i) {
    EXPECT_NEAR(clock.Observe("odom", 100 + 0.05 * i, 2 + 0.001 * i), 0.05 * i, 0.002);
  }
}

TEST(RosClock, CountsAllLatencyOnOneComputer) {
  EXPECT_LT(RosClock(true).Observe("tags", UnixNow() - 0.1, 10), 9.91);
}

TEST(TfTree, NamesWhatIsMissingOrOld) {
  TfTree tree;
  const auto problem = [&] { return tree.Lookup("map", "base").status().ToString(); };
  tree.Set({"odom", "base", 10}, false);
  EXPECT_THAT(problem(), HasSubstr("only as far as odom"));
  tree.Set({"base", "odom", 10}, false);
  EXPECT_THAT(problem(), HasSubstr("not to map"));
  tree.Set({"map", "odom", 8.9}, false);
  EXPECT_THAT(problem(), HasSubstr("from map to odom has stopped"));
  tree.Set({"map", "odom", 10.5}, false);
  EXPECT_EQ(tree.Lookup("map", "base").value().stamp_s, 10);
}

TEST(TfTree, TakesNoLinkThatIsDatedAheadForTheOdometry) {
  for (const char* odometry : {"odom_combined", "wheels"}) {
    TfTree tree;
    for (const double time_s : {10.0, 10.1}) {
      tree.Set({"base_footprint", "base_link", time_s + 2, {{0, 0, 0.1}}}, false);
      tree.Set({odometry, "base_footprint", time_s, {{time_s, 0, 0}}}, false);
      tree.Set({"map", odometry, time_s + 0.5}, false);
      EXPECT_EQ(tree.Lookup("map", "base_link").value().stamp_s, time_s);
    }
  }
}

TEST(WebSocket, MeasuresALinkThatHoldsMessagesUp) {
  MockRosbridge ros(Ros::k2);
  WebSocket socket(WebSocketAddress::Parse(ros.url()).value());
  const auto exceeds = [&](double round_trip_s) {
    return Eventually([&] {
      socket.Poll(0.01);
      return socket.round_trip_s() > round_trip_s;
    });
  };
  ASSERT_TRUE(exceeds(0));
  ros.Freeze(0.5);
  EXPECT_TRUE(exceeds(0.3));
}

class RosSensesTest : public ::testing::TestWithParam<Ros> {
 protected:
  void Start(Edits edits = {}) {
    edits.emplace_back("ws://127.0.0.1:9090", ros_.url());
    config_ = LoadExample("rosbridge.yaml", edits).value();
    client_ = std::make_unique<RosSenses>(config_, senses_);
  }

  void TearDown() override { EXPECT_THAT(ros_.errors(), ::testing::IsEmpty()); }

  // Publishes until the sense has something new.
  bool Deliver(Sense sense, const std::function<void()>& publish) {
    const int64_t before = senses_.health(sense).count;
    return Eventually([&] {
      publish();
      client_->Poll(0.02);
      return senses_.health(sense).count > before;
    });
  }

  Pose NewestPose() {
    return senses_.PoseAt(senses_.health(Sense::kPose).newest_s).value_or(Pose{});
  }

  // Publishes until a frame has that many targets.
  SensorReading DeliverFrame(size_t targets, const std::function<void()>& publish) {
    SensorReading frame;
    EXPECT_TRUE(Eventually([&] {
      publish();
      client_->Poll(0.02);
      frame = senses_.TakeReading(0).value_or(SensorReading{});
      return frame.time_s != kNever && frame.sightings.size() == targets;
    }));
    return frame;
  }

  MockRosbridge ros_{GetParam()};
  RobotConfig config_;
  Senses senses_{0.3};
  std::unique_ptr<RosSenses> client_;
};

TEST_P(RosSensesTest, ComposesThePoseFromTfAgainAfterAReconnection) {
  Start({{"base_frame: base_footprint", "base_frame: /base_link"}});
  for (const double x_m : {1.0, 2.0}) {
    EXPECT_TRUE(Eventually([&] {
      Deliver(Sense::kPose, [&] {
        ros_.PublishTf(ros_.TransformStamped(0, "base_footprint", "base_link", {{0.1, 0, 0.05}}),
                       "/tf_static");
        ros_.PublishTf(ros_.TransformStamped(Now() + 0.5, "map", "odom",
                                             Transform::FromPlanar({3, 1, kPi / 2})));
        ros_.PublishTf(ros_.TransformStamped(Now(), "odom", "base_footprint", {{x_m, 0, 0}}));
      });
      return Distance(NewestPose().position(), {3, 1.1 + x_m}) < 1e-6;
    }));
    EXPECT_NEAR(NewestPose().yaw, kPi / 2, 1e-6);
    ros_.DropConnections();
  }
}

TEST_P(RosSensesTest, AsksForStaticTransformsUntilTheChainIsWhole) {
  ros_.LatchTf(ros_.TransformStamped(0, "base_link", "camera", {}));
  ros_.LatchTf(ros_.TransformStamped(0, "map", "odom", {}));
  Start({{"map: room.yaml", "ros_namespace: r1\ntf_static_topic: /tf_static\nmap: room.yaml"},
         {"topic: /scan", "topic: scan"}});
  EXPECT_EQ(config_.file.laser().topic(), "/r1/scan");
  EXPECT_EQ(config_.file.base().ros().command_topic(), "/cmd_vel");
  EXPECT_TRUE(Deliver(Sense::kPose, [&] {
    ros_.PublishTf(ros_.TransformStamped(Now(), "odom", "base_footprint", {}), "/r1/tf");
  }));
}

TEST_P(RosSensesTest, ATagAtZeroIsAnUncalibratedCameraAndNoSighting) {
  ros_.PublishTags(Now(), {});
  Start();
  EXPECT_TRUE(Eventually([&] {
    ros_.PublishTags(Now(), {{0, {0, 0, 0}}});
    client_->Poll(0.02);
    return !senses_.detector_health(0).fault.empty();
  }));
  EXPECT_THAT(senses_.detector_health(0).fault, HasSubstr("uncalibrated"));
  EXPECT_EQ(senses_.detector_health(0).count, 0);
  DeliverFrame(1, [&] { ros_.PublishTags(Now(), {{0, {0, 0, 1}}}); });
  EXPECT_EQ(senses_.detector_health(0).fault, "");
}

TEST_P(RosSensesTest, TakesThePoseFromATopicThatStartsLate) {
  Start({{"tf: {map_frame: map, base_frame: base_footprint}", "topic: /mocap"}});
  ASSERT_TRUE(Deliver(Sense::kLaser, [&] { ros_.PublishScan(Now(), {1}); }));
  EXPECT_THAT(senses_.health(Sense::kPose).diagnosis,
              HasSubstr("nothing readable has come on /mocap"));
  ASSERT_TRUE(Deliver(Sense::kPose, [&] {
    ros_.PublishOdometry(Now(), {1, 2, -3}, {}, "/mocap");
  }));
  EXPECT_NEAR(NewestPose().y, 2, 1e-6);
  EXPECT_NEAR(NewestPose().yaw, -3, 1e-6);
}

TEST_P(RosSensesTest, FindsTheTargetBehindItsTags) {
  ros_.PublishTags(Now(), {});
  Start();
  const SensorReading frame = DeliverFrame(1, [&] {
    ros_.PublishTags(Now(), {{0, {0.19, -0.1, 1}}, {1, {0.21, -0.1, 1}}, {9, {0, 0, 3}}});
  });
  EXPECT_THAT(frame.tag_ids, ::testing::ElementsAre(0, 1, 9));
  EXPECT_LT(Distance(frame.sightings.at(0).position, {0.107 + 1 + 0.045, -0.2}), 1e-6);
  DeliverFrame(0, [&] { ros_.PublishTags(Now(), {}); });
}

TEST_P(RosSensesTest, TakesADetectorsPointsAndItsSilence) {
  const auto sight = [&] {
    ros_.Publish("/person", "geometry_msgs/PointStamped",
                 "{" + ros_.Header(Now(), "camera") + R"(, "point": {"x": -0.5, "y": 0, "z": 2}})");
  };
  const auto look = [&] {
    ros_.Publish("/info", "sensor_msgs/CameraInfo", "{" + ros_.Header(Now(), "camera") + "}");
  };
  sight();
  look();
  Start({{"apriltag_ros:", "poses:"},
         {"topic: /detections", "topic: /person"},
         {"lens_field_of_view_rad: 1.05", "frame: camera\n    frame_topic: /info"},
         {"max_range_m: 2", "max_range_m: 2\n    field_of_view_rad: 1"}});
  EXPECT_LT(Distance(DeliverFrame(1, sight).sightings.at(0).position, {2.107, 0.5}), 1e-6);
  DeliverFrame(0, look);
}

TEST_P(RosSensesTest, PutsAnUpsideDownLasersReturnsInTheBaseFrame) {
  Start({{"z_m: 0.15}", "z_m: 0.15, roll_rad: 3.14159265}"}});
  std::vector<double> ranges_m(360);
  ranges_m[270] = 2;  // To the laser's left.
  ranges_m[5] = 0.01;
  ranges_m[6] = 50;
  ASSERT_TRUE(Deliver(Sense::kLaser, [&] { ros_.PublishScan(Now(), ranges_m); }));
  ASSERT_EQ(senses_.scan().points.size(), 1);
  EXPECT_LT(Distance(senses_.scan().points[0], {0.05, -2}), 1e-5);
}

class WholeScanTest : public RosSensesTest {
 protected:
  // The step `age_s` after a scan with one return, 2 m to the laser's left. The base was then at
  // (1, 1) and facing along x, and has turned since.
  v1::StepRequest StepAfterScan(double age_s, double turn_rad, int rays = 360) {
    std::vector<double> ranges_m(rays);
    ranges_m[270] = 2;
    ranges_m[5] = 0.01;
    EXPECT_TRUE(Deliver(Sense::kLaser, [&] { ros_.PublishScan(Now(), ranges_m); }));
    const double time_s = senses_.scan().time_s;
    senses_.AddPose(time_s, {1, 1, 0});
    now_s_ = time_s + age_s;
    senses_.AddPose(now_s_, {1, 1, turn_rad});
    return Step();
  }

  v1::StepRequest Step() {
    return MakeStepRequest(config_, config_.file.robot(), senses_, now_s_).value();
  }

  static bool HasOnlyPoints(const v1::StepRequest& step) {
    return !step.has_scan() && step.obstacles_size() == 1 &&
           Distance(client::FromProto(step.obstacles(0)), {1.05, 3}) < 1e-5;
  }

  const Edits person_ = {{"radius_m: 0.1}", "radius_m: 0.1, shows_in_scans: true}"}};
  double now_s_ = 0;
};

TEST_P(WholeScanTest, IsNotSentUnlessTheFileAsks) {
  Start();
  EXPECT_TRUE(HasOnlyPoints(StepAfterScan(0.1, 0)));
  EXPECT_FALSE(SessionFeatures(config_).contains(v1::FEATURE_SCANS));
}

TEST_P(WholeScanTest, GoesFromThePoseAtItsStampEitherWayUp) {
  Start({{"z_m: 0.15}", "z_m: 0.15, roll_rad: 3.14159265}\n  send_scan: true"}});
  EXPECT_TRUE(SessionFeatures(config_).contains(v1::FEATURE_SCANS));
  const v1::StepRequest step = StepAfterScan(0.1, 0.15);
  const v1::Scan& scan = step.scan();
  ASSERT_EQ(scan.ranges_m_size(), 360);
  EXPECT_EQ(std::ranges::count(scan.ranges_m(), 0.0F), 359);
  const Point ray = Direction(scan.first_angle_rad() + 270 * scan.angle_step_rad());
  EXPECT_LT(Distance(client::FromProto(scan.pose()) * (scan.ranges_m(270) * ray), {1.05, -1}),
            1e-5);
  EXPECT_EQ(step.obstacles_size(), 0);
  EXPECT_EQ(senses_.scan().points.size(), 1) << "the laser stop still has it";
}

TEST_P(WholeScanTest, GoesAsPointsIfRepeatedStaleTurnedFromOrTooWide) {
  Start(person_);
  EXPECT_TRUE(StepAfterScan(0.1, 0).has_scan());
  EXPECT_TRUE(HasOnlyPoints(Step()));
  EXPECT_TRUE(HasOnlyPoints(StepAfterScan(0.28, 0)));
  EXPECT_TRUE(HasOnlyPoints(StepAfterScan(0.1, 0.3)));
  // A narrower scan may still be on its way.
  EXPECT_TRUE(Eventually([&] { return HasOnlyPoints(StepAfterScan(0.1, 0, 720)); }));
}

TEST_P(WholeScanTest, NeedsALevelLaser) {
  Edits tilted = person_;
  tilted.emplace_back("z_m: 0.15}", "z_m: 0.15, pitch_rad: 0.2}");
  EXPECT_THAT(LoadExample("rosbridge.yaml", tilted).status().ToString(),
              HasSubstr("laser.mount is tilted by 0.2 rad"));
  tilted.emplace_back("topic: /scan", "send_scan: false");
  EXPECT_TRUE(LoadExample("rosbridge.yaml", tilted).ok());
}

INSTANTIATE_TEST_SUITE_P(Both, WholeScanTest, ::testing::Values(Ros::k1, Ros::k2));

TEST_P(RosSensesTest, CheckFailsUnlessTheBaseListensForWhatWouldBeSent) {
  const auto check = [&](const std::string& base) {
    Start({{"command_topic: /cmd_vel", base}});
    const Finding finding = CheckListener(config_);
    return (finding.ok ? "ok " : "FAIL ") + finding.detail;
  };
  EXPECT_EQ(check("stamped: false"), "ok /base listens on /cmd_vel");
  EXPECT_THAT(check("command_topic: /cmdvel"), HasSubstr("FAIL nothing listens on /cmdvel"));
  ros_.TakeStampedCommands();
  EXPECT_THAT(check("stamped: false"), ::testing::ContainsRegex("FAIL.*stamped to true"));
  EXPECT_EQ(check("stamped: true"), "ok /base listens on /cmd_vel for TwistStamped");
  EXPECT_EQ(check("command_topic: /cmd_vel"), "ok /base listens on /cmd_vel for TwistStamped");
}

TEST_P(RosSensesTest, TakesTheLasersMountFromTfByItsFrame) {
  ros_.LatchTf(
      ros_.TransformStamped(0, "base_footprint", "laser", Transform::FromPlanar({0.1, 0, kPi})));
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  const std::string path =
      folder.Edit("rosbridge.yaml", {{"ws://127.0.0.1:9090", ros_.url() + "\nmounts_from_tf: true"},
                                     {"mount: {x_m: 0.05, z_m: 0.15}", ""}});
  const double start_s = Now();
  ros_.PublishScan(Now(), {1});
  const auto facts = SurveyRos(LoadRobotConfig(path).value(), [&](const std::string&) {
    ros_.PublishScan(Now(), {1});
    return Now() - start_s < 40;
  });
  config_ = LoadRobotConfig(path, {.ros = facts.value()}).value();
  client_ = std::make_unique<RosSenses>(config_, senses_);
  ASSERT_TRUE(Deliver(Sense::kLaser, [&] { ros_.PublishScan(Now(), {1}); }));
  EXPECT_LT(Distance(senses_.scan().points.at(0), {1.1, 0}), 1e-6);
}

TEST_P(RosSensesTest, DrivesAStampedBase) {
  ros_.TakeStampedCommands();
  const auto base = MakeRosBase(ros_.url(), {"/cmd_vel", "/odom", "", /*stamped=*/true});
  EXPECT_TRUE(Eventually([&] {
    base->Read();
    base->Write({0.1, 0.2, 0.3});
    return ros_.command() == Velocity{0.1, 0.2, 0.3};
  }));
}

INSTANTIATE_TEST_SUITE_P(Both, RosSensesTest, ::testing::Values(Ros::k1, Ros::k2),
                         [](const auto& info) { return info.param == Ros::k1 ? "Ros1" : "Ros2"; });

}  // namespace
}  // namespace aspire::robot
