// What a step answers: sequence numbers, seeds, time and streams.
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/common/pose.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using StepsTest = ServerTest;

v1::StepRequest Aged(v1::StepRequest request, double frame_age_s) {
  request.clear_time_s();
  request.set_frame_age_s(frame_age_s);
  return request;
}

TEST_F(StepsTest, ARobotThatObeysFindsTheTargetOnAFarOffMap) {
  const Point corner{500'000, 9'000'000};  // As in UTM.
  v1::CreateSessionRequest room =
      Room("planner { max_iterations: 50 } target { max_speed_mps: 0.1 }");
  room.mutable_map()->mutable_origin()->set_x_m(corner.x);
  room.mutable_map()->mutable_origin()->set_y_m(corner.y);
  Open(room);
  const Point target = corner + Point{8, 2};
  Pose pose{corner.x + 2, corner.y + 5, 0};
  v1::StepResponse response;
  for (int i = 1; i <= 200 && response.mode() != v1::MODE_TRACKING; ++i) {
    v1::StepRequest request = Frame(i);
    request.set_time_s(1.7e9 + 0.5 * i);
    request.mutable_pose()->set_x_m(pose.x);
    request.mutable_pose()->set_y_m(pose.y);
    request.mutable_pose()->set_yaw_rad(pose.yaw);
    if (Distance(pose.position(), target) < 4 && std::abs(BearingTo(pose, target)) < 0.6) {
      v1::Detection& detection = *request.add_detections();
      detection.set_range_m(Distance(pose.position(), target));
      detection.set_bearing_rad(BearingTo(pose, target));
    }
    response = Step(request);
    ASSERT_EQ(response.sequence(), i);
    ASSERT_GE(response.valid_for_s(), 0.5);
    pose =
        Advance(pose, {response.command().linear_mps(), response.command().angular_radps()}, 0.5);
  }
  ASSERT_EQ(response.mode(), v1::MODE_TRACKING);
  ASSERT_GT(response.estimate().modes_size(), 0);
  const v1::Point& likeliest = response.estimate().modes(0).mean();
  EXPECT_LT(Distance({likeliest.x_m(), likeliest.y_m()}, target), 0.5);
  ASSERT_GT(response.path_size(), 0);
  const v1::Pose& next = response.path(0).pose();
  EXPECT_LT(Distance({next.x_m(), next.y_m()}, pose.position()), 3);
  EXPECT_GT(response.stats().iterations(), 0);
  EXPECT_GT(response.stats().planning_time_s(), 0);
  EXPECT_GT(response.stats().filter_time_s(), 0);
}

TEST_F(StepsTest, ASeedReproducesARunOfEveryAlgorithm) {
  for (int algorithm = v1::ALGORITHM_ASPIRE; algorithm <= v1::Algorithm_MAX; ++algorithm) {
    const auto run = [&](const char* name, int seed, double timeout_s) {
      const std::string id = absl::StrCat("session_id: '", name, algorithm, "'");
      Open(Room(absl::StrCat(id, " seed: ", seed, " planner { algorithm: ", algorithm, " }")));
      std::string answers;
      for (int i = 1; i <= 4; ++i) {
        v1::StepResponse response;
        const v1::StepRequest request = Frame(i, id + (i > 2 ? "detections { range_m: 3 }" : ""));
        EXPECT_EQ(EndCall(*Begin(request, timeout_s), &response), absl::OkStatus());
        answers += Untimed(response);
      }
      return answers;
    };
    const std::string first = run("first", 0, kPatienceS);
    EXPECT_NE(run("other", 1, kPatienceS), first);
    EXPECT_EQ(run("again", 0, 10 * kPatienceS), first);
  }
}

TEST_F(StepsTest, ARepeatedSequenceGetsItsAnswerAgainAndIsNotApplied) {
  Open();
  Open(Room("session_id: 'twin'"));
  const v1::StepResponse answer = Step(Frame(1));
  EXPECT_EQ(Step(Frame(1)).DebugString(), answer.DebugString());
  EXPECT_EQ(Step(Frame(1, "detections { range_m: 2 }")).DebugString(), answer.DebugString());
  EXPECT_EQ(Metric("aspire_repeated_steps_total"), 2);

  Step(Frame(1, "session_id: 'twin'"));
  EXPECT_EQ(Untimed(Step(Frame(2))), Untimed(Step(Frame(2, "session_id: 'twin'"))));
}

TEST_F(StepsTest, SequencesMaySkipButNotGoBack) {
  Open();
  Step(Frame(4));
  Step(Frame(9));
  EXPECT_TRUE(Refused(Try(Frame(4)), kFailedPrecondition, "sequence is 4; it must be at least 9"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 9);
}

TEST_F(StepsTest, ObserveOnlyPlansNothing) {
  Open();
  const v1::StepResponse response = Step(Frame(1, "observe_only: true"));
  EXPECT_EQ(response.stop_reason(), v1::STOP_REASON_OBSERVE_ONLY);
  EXPECT_EQ(response.command().ShortDebugString(), "");
  EXPECT_EQ(response.frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(response.stats().end(), v1::PLANNING_END_UNSPECIFIED);
}

TEST_F(StepsTest, AStalledCameraIsNotAnEmptyFrame) {
  const std::string in_view =
      "target { max_speed_mps: 0 prior { weight: 1 mean { x_m: 4 y_m: 5 } }"
      "                          prior { weight: 1 mean { x_m: 8 y_m: 5 } } }";
  Open(Room(in_view));
  const v1::StepResponse stalled = Step(Frame(1, "no_frame: true"));
  EXPECT_EQ(stalled.frame_use(), v1::FRAME_USE_UNSPECIFIED);
  EXPECT_NEAR(stalled.estimate().mean().x_m(), 6, 0.5);
  EXPECT_GT(Step(Frame(2)).estimate().mean().x_m(), stalled.estimate().mean().x_m() + 0.5);
}

TEST_F(StepsTest, AcceptsWhatANoisySensorReports) {
  Open();
  const v1::StepResponse response =
      Step(Frame(1,
                 "detections { range_m: 0 } detections { range_m: 50 bearing_rad: 2 }"
                 "detections { range_m: 1 bearing_rad: -7 } pose { yaw_rad: 400 }"));
  EXPECT_EQ(response.frame_use(), v1::FRAME_USE_FUSED);
}

TEST_F(StepsTest, KnownControlsMoveTheBelief) {
  Open(
      Room("target { motion: TARGET_MOTION_KNOWN_CONTROL process_noise { x_m2: 0.001 y_m2: 0.001 }"
           "         prior { weight: 1 mean { x_m: 3 y_m: 9 } } }"));
  Step(Frame(1,
             "time_s: 0 target_controls { start_time_s: 0 velocity { linear_mps: 1 } }"
             "          target_controls { start_time_s: 2 }"));
  EXPECT_NEAR(Step(Frame(2, "time_s: 3")).estimate().mean().x_m(), 5, 0.3);
}

TEST_F(StepsTest, AnswersAStepAYearAfterTheLast) {
  Open();
  Step(Frame(1));
  // It could be a stray stamp, until the next ones agree with it.
  EXPECT_EQ(Step(Frame(2, "time_s: 31557600")).stop_reason(), v1::STOP_REASON_MEASUREMENTS_UNUSED);
  Step(Frame(3, "time_s: 31557600.5"));
  const v1::StepResponse response = Step(Frame(4, "time_s: 31557601"));
  EXPECT_EQ(response.frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_NEAR(response.estimate().mean().x_m(), 5, 2);
}

TEST_F(StepsTest, ARobotOffTheMapIsToldWhyItMustStop) {
  Open();
  const v1::StepResponse response = Step(Frame(1, "pose { x_m: -30 }"));
  EXPECT_EQ(response.stop_reason(), v1::STOP_REASON_OUTSIDE_FREE_SPACE);
  EXPECT_EQ(response.command().ShortDebugString(), "");
  EXPECT_NE(response.stop_detail(), "");
  // The robot's present pose decides, not the frame's.
  EXPECT_EQ(Step(Frame(2, "pose { x_m: -30 } current_pose { x_m: 2 y_m: 5 }")).stop_reason(),
            v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(StepsTest, ARobotInAWallsMarginIsLedOut) {
  Open();
  Pose pose{0.15, 5, 0};
  for (int i = 1; i <= 10 && pose.x < 0.3; ++i) {
    const v1::Velocity command =
        Step(Frame(i, absl::StrCat("pose { x_m: ", pose.x, " y_m: ", pose.y, " yaw_rad: ", pose.yaw,
                                   " }")))
            .command();
    pose = Advance(pose, {command.linear_mps(), command.angular_radps()}, 0.5);
  }
  EXPECT_GE(pose.x, 0.3);
}

TEST_F(StepsTest, ZonesAndObstaclesHoldARobotBack) {
  const std::string far_ahead =
      "target { prior { weight: 1 mean { x_m: 9 y_m: 5 } variance { x_m2: 0.1 y_m2: 0.1 } } }";
  const auto reach_m = [&](const char* id, const std::string& zone, const std::string& obstacles) {
    const std::string session = absl::StrCat("session_id: '", id, "'");
    Open(Room(session + far_ahead + zone));
    const v1::Velocity command = Step(Frame(1, session + obstacles)).command();
    return Advance({2, 5, 0}, {command.linear_mps(), command.angular_radps()}, 0.5).x + 0.2;
  };
  std::string fence;
  for (int i = 40; i <= 60; ++i)
    absl::StrAppend(&fence, "obstacles { x_m: 2.4 y_m: ", 0.1 * i, "}");
  EXPECT_GT(reach_m("open", "", ""), 2.4);
  EXPECT_LT(reach_m("fence", "", fence), 2.4);
  EXPECT_LT(reach_m("zone",
                    "keep_out_zones { vertices { x_m: 2.41 y_m: 2 } vertices { x_m: 2.41 y_m: 8 }"
                    "                 vertices { x_m: 4 y_m: 5 } }",
                    ""),
            2.41);
}

TEST_F(StepsTest, SaysWhatBecameOfALateFrame) {
  Open(Room("late_frame_window_s: 3"));
  Do(Rover("robot_id: 'slow' pose { y_m: 2 }"));
  const std::string slow = "robot_id: 'slow' pose { y_m: 2 } ";
  Step(Frame(1, "time_s: 0"));
  EXPECT_EQ(Step(Frame(2, "time_s: 10")).frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Step(Frame(1, slow + "time_s: 6")).frame_use(), v1::FRAME_USE_TOO_OLD);
  EXPECT_EQ(Step(Frame(2, slow + "time_s: 8")).frame_use(), v1::FRAME_USE_FUSED_LATE);
}

TEST_F(StepsTest, RobotsWithAndWithoutAClockShareASession) {
  Open();
  Do(Rover("robot_id: 'clockless' pose { y_m: 2 }"));
  const std::string clockless = "robot_id: 'clockless' pose { y_m: 2 }";
  EXPECT_EQ(Step(Aged(Frame(1, clockless), 0.1)).frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Step(Frame(1, "time_s: 0")).frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Step(Frame(2, "time_s: 20")).frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Step(Aged(Frame(2, clockless), 100)).frame_use(), v1::FRAME_USE_TOO_OLD);
  EXPECT_EQ(Step(Aged(Frame(3, clockless), 0)).frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Step(Frame(3, "time_s: 1.7e9")).stop_reason(), v1::STOP_REASON_MEASUREMENTS_UNUSED);
  EXPECT_EQ(Step(Aged(Frame(4, clockless), 0)).frame_use(), v1::FRAME_USE_FUSED);
}

TEST_F(StepsTest, AStreamAnswersAsStepDoesAndInOrder) {
  Open();
  Open(Room("session_id: 'twin'"));
  const std::vector<int> sequences = {1, 2, 2, 3};
  RawCall stream(channel_, kStreamPath);
  for (const int sequence : sequences) stream.Write(Frame(sequence).SerializeAsString());
  stream.EndWrites();
  for (const int sequence : sequences) {
    v1::StepResponse response;
    response.ParseFromString(stream.Read().value_or(""));
    EXPECT_EQ(Untimed(response), Untimed(Step(Frame(sequence, "session_id: 'twin'"))));
  }
  EXPECT_EQ(stream.Read(), std::nullopt);
  EXPECT_EQ(stream.Finish(), absl::OkStatus());
}

TEST_F(StepsTest, ARefusedRequestEndsItsStream) {
  Open();
  RawCall stream(channel_, kStreamPath);
  stream.Write(Frame(1, "pose { x_m: nan }").SerializeAsString());
  EXPECT_TRUE(Refused(EndCall(stream), kInvalidArgument, "pose.x_m is nan"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
}

}  // namespace
}  // namespace aspire::server
