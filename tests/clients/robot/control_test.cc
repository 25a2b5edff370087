#include <gmock/gmock.h>

#include "clients/cpp/geometry.h"
#include "clients/robot/control/command_gate.h"
#include "clients/robot/control/laser_stop.h"
#include "clients/robot/control/step_request.h"
#include "clients/robot/sensing/odometry.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

// Two seconds at rest, and then ten of `moving`.
Pose DeadReckon(const OdometryOptions& options, BaseReading resting, BaseReading moving) {
  Odometry odometry(options);
  std::optional<Pose> pose;
  for (int tick = 0; tick <= 241; ++tick) {
    BaseReading& reading = tick > 40 && tick <= 240 ? moving : resting;
    reading.time_s = tick * 0.05;
    pose = odometry.Update(reading);
  }
  return pose.value_or(Pose{NAN, NAN, NAN});
}

void ExpectNear(const Pose& actual, const Pose& expected) {
  EXPECT_LT(Distance(actual.position(), expected.position()), 0.005);
  EXPECT_NEAR(actual.yaw, expected.yaw, 0.001);
}

TEST(Odometry, TurnsByTheGyroLessItsBias) {
  const Pose start{1, 2, 0.5};
  ExpectNear(DeadReckon({start}, {.gyro_radps = 0.02}, {.wheels = {0.3, 0.25}, .gyro_radps = 0.22}),
             Advance(start, {0.3, 0.2}, 10));
}

TEST(Odometry, TurnsByTheWheelsWithoutAWorkingGyro) {
  const Pose expected = Advance({}, {-0.2, 0.25}, 10);
  ExpectNear(DeadReckon({}, {}, {.wheels = {-0.2, 0.25}}), expected);
  ExpectNear(DeadReckon({}, {.gyro_radps = 0.01}, {.wheels = {-0.2, 0.25}, .gyro_radps = 0.01}),
             expected);
  ExpectNear(DeadReckon({.use_gyro = false}, {}, {.wheels = {-0.2, 0.25}, .gyro_radps = 1}),
             expected);
}

TEST(Odometry, OnlyAMecanumBaseMovesSideways) {
  ExpectNear(DeadReckon({.moves_sideways = true}, {}, {.wheels = {.lateral_mps = 0.1}}), {0, 1, 0});
  ExpectNear(DeadReckon({}, {}, {.wheels = {.lateral_mps = 0.1}}), {});
}

TEST(Odometry, KnowsThatAnUnpluggedBaseKeepsItsSpeed) {
  Odometry odometry({});
  odometry.Update({.time_s = 0, .wheels = {0.2, 0}});
  ExpectNear(odometry.Update({.time_s = 3, .wheels = {0.2, 0}}).value_or(Pose{}), {0.6, 0, 0});
}

TEST(Senses, InterpolatesExtrapolatesAndGoesStale) {
  Senses senses(0.3);
  senses.AddPose(10, {0, 0, 3});
  senses.AddPose(10.2, {1, 0, -3});
  senses.SetVelocity({0, 1});
  ExpectNear(senses.PoseAt(10.05).value_or(Pose{}), {0.25, 0, 3 + (2 * kPi - 6) / 4});
  ExpectNear(senses.PoseAt(10.4).value_or(Pose{}), {1, 0, -2.8});
  EXPECT_FALSE(senses.PoseAt(10.51));
  EXPECT_FALSE(senses.PoseAt(9.9));
}

// A robot with every kind of sense, all fresh at time 10.
class ControlTest : public ::testing::Test {
 protected:
  void SetUp() override {
    senses_.AddPose(9.8, {1, 1, 0});
    Refresh(10);
    gate_.Observe({.hold = Hold::kNoOrder});
  }

  void Refresh(double time_s, std::vector<Point> returns = {}) {
    senses_.AddPose(time_s, {1, 1, 0.2});
    senses_.SetScan({time_s, std::move(returns)});
  }

  static v1::StepResponse Reply(Velocity command, double valid_for_s = 0.25) {
    v1::StepResponse reply;
    *reply.mutable_command() = client::ToProto(command);
    reply.set_valid_for_s(valid_for_s);
    return reply;
  }

  v1::StepRequest Step() {
    return MakeStepRequest(config_, config_.file.robot(), senses_, 10).value_or(v1::StepRequest());
  }

  const RobotConfig config_ = LoadExample("rosbridge.yaml").value();
  Senses senses_{0.3};
  Order sent_;
  CommandGate gate_{config_, senses_, [this](const Order& order) { sent_ = order; }};
};

TEST_F(ControlTest, AFrameGoesOnceWithThePoseAtItsOwnTime) {
  senses_.AddReading(0, {.time_s = 9.9, .sightings = {{{1.107, 1}, 2}}});
  const v1::StepRequest step = Step();
  EXPECT_FALSE(step.no_frame());
  EXPECT_FALSE(step.has_time_s());
  EXPECT_NEAR(step.frame_age_s(), 0.1, 1e-9);
  EXPECT_NEAR(step.pose().yaw_rad(), 0.1, 1e-9);
  EXPECT_NEAR(step.current_pose().yaw_rad(), 0.2, 1e-9);
  ASSERT_EQ(step.detections_size(), 1);
  EXPECT_NEAR(step.detections(0).range_m(), std::sqrt(2), 1e-9);
  EXPECT_NEAR(step.detections(0).bearing_rad(), kPi / 4, 1e-9);
  EXPECT_EQ(step.detections(0).tag_id(), 2);
  EXPECT_TRUE(Step().no_frame());
}

TEST_F(ControlTest, AnEmptyFrameIsAFrameButOneWithoutAPoseIsNot) {
  senses_.AddReading(0, {.time_s = 9.9});
  EXPECT_FALSE(Step().no_frame());
  senses_.AddReading(0, {.time_s = 9, .sightings = {Sighting{{1, 0}}}});
  EXPECT_TRUE(Step().no_frame());
}

TEST_F(ControlTest, TargetsOnTheMapAndScansAreConverted) {
  senses_.AddReading(0, {.time_s = 10,
                         .sightings = {Sighting{Pose{1, 1, 0.2} * Point{0.107, -2}}},
                         .in_map_frame = true});
  Refresh(10, {{1.01, 0.01}, {1.02, 0.02}, {30, 0}});
  const v1::StepRequest step = Step();
  EXPECT_NEAR(step.detections(0).range_m(), 2, 1e-9);
  EXPECT_NEAR(step.detections(0).bearing_rad(), -kPi / 2, 1e-9);
  ASSERT_EQ(step.obstacles_size(), 1);
  EXPECT_EQ(client::FromProto(step.obstacles(0)), (Pose{1, 1, 0.2} * Point{1.01, 0.01}));
}

TEST_F(ControlTest, TheServerCannotRaiseALimit) {
  gate_.Accept(Reply({9, 0}, 3600), 9.99, 10);
  EXPECT_NEAR(sent_.velocity.linear_mps, 0.35, 1e-9);
  EXPECT_NEAR(sent_.expiry_s, 10.25, 1e-9);
  EXPECT_EQ(gate_.Review(10.2).cause, StopCause::kNone);
  EXPECT_EQ(gate_.Review(10.26).cause, StopCause::kCommandExpired);
}

TEST_F(ControlTest, AStepThatIsTurnedAwayLetsTheCommandRunOut) {
  gate_.Accept(Reply({0.2, 0}), 10, 10);
  gate_.MissReply("overloaded");
  EXPECT_EQ(gate_.Review(10.2).cause, StopCause::kNone);
  EXPECT_EQ(gate_.Review(10.26).detail, "overloaded");
}

TEST_F(ControlTest, ALateReplyIsNeverExecuted) {
  gate_.Accept(Reply({0.2, 0}), 9.69, 10);
  EXPECT_EQ(sent_.expiry_s, kNever);
  EXPECT_EQ(gate_.Review(10).cause, StopCause::kLateReply);
}

TEST_F(ControlTest, EachHazardCancelsTheCommandInForce) {
  v1::StepResponse paused = Reply({0.2, 0});
  paused.set_stop_reason(v1::STOP_REASON_PAUSED);
  const std::vector<std::pair<StopCause, std::function<void()>>> hazards = {
      {StopCause::kNoServer, [&] { gate_.LoseServer(""); }},
      {StopCause::kPlanner, [&] { gate_.Accept(paused, 10, 10); }},
      {StopCause::kLateReply, [&] { gate_.Accept(paused, 9.5, 10); }},
      {StopCause::kPlanner,
       [&] {
         gate_.Accept(Reply({NAN, 0}), 10, 10);
       }},
      {StopCause::kNoTelemetry, [&] { gate_.Observe({.hold = Hold::kNoTelemetry}); }},
      {StopCause::kLowBattery, [&] { gate_.Observe({.hold = Hold::kLowBattery}); }},
      {StopCause::kStopFlag, [&] { gate_.Observe({.hold = Hold::kStopFlag}); }},
      {StopCause::kStalePose, [&] { senses_.AddPose(9.6, {}); }},
      {StopCause::kStaleScan, [&] { senses_.SetScan({9.4}); }},
      {StopCause::kObstacle, [&] {
         Refresh(10, {{0.22, 0}});
       }}};
  for (const auto& [cause, happen] : hazards) {
    SetUp();
    gate_.Accept(Reply({0.2, 0}), 10, 10);
    ASSERT_GT(sent_.expiry_s, 10);
    happen();
    EXPECT_EQ(gate_.Review(10).cause, cause) << Name(cause);
    EXPECT_EQ(sent_.expiry_s, kNever) << Name(cause);
  }
}

TEST_F(ControlTest, AStopSaysWhatToDoAboutIt) {
  for (const auto& [reason, advice] :
       {std::pair{v1::STOP_REASON_MEASUREMENTS_UNUSED, "late_frame_window_s"},
        std::pair{v1::STOP_REASON_TARGET_LOST, "session.follow"}}) {
    v1::StepResponse reply;
    reply.set_stop_reason(reason);
    gate_.Accept(reply, 10, 10);
    EXPECT_THAT(gate_.Review(10).detail, ::testing::HasSubstr(advice));
  }
}

TEST_F(ControlTest, TheLaserStopLeavesAWayOut) {
  const auto collides = [&](Point point, Velocity velocity) {
    return WouldCollide({0, {point}}, {}, velocity, config_.limits.kinematics, 0.03);
  };
  EXPECT_TRUE(collides({0.18, 0}, {0.01, 0}));
  EXPECT_FALSE(collides({0.18, 0}, {-0.2, 0}));
  EXPECT_FALSE(collides({0.18, 0}, {0, 1}));
  EXPECT_TRUE(collides({-0.2, 0}, {-0.2, 0}));
  EXPECT_TRUE(collides({0.29, 0}, {0.35, 0}));
  EXPECT_FALSE(collides({0.29, 0}, {0.1, 0}));
  EXPECT_FALSE(collides({0.1, 0.2}, {0.35, 0}));
}

}  // namespace
}  // namespace aspire::robot
