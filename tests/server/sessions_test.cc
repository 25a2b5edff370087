// The life of sessions and robots, and the operator's calls.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/sessions/session.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using SessionsTest = ServerTest;

double DistanceFrom(const v1::TargetEstimate& estimate, double x_m, double y_m) {
  return std::hypot(estimate.mean().x_m() - x_m, estimate.mean().y_m() - y_m);
}

TEST_F(SessionsTest, MakesUpAnIdAndASeedThatReproducesTheRun) {
  v1::CreateSessionRequest request = Room("session_id: ''");
  request.clear_seed();
  v1::CreateSessionResponse first;
  v1::CreateSessionResponse second;
  Do(request, &first);
  Do(request, &second);
  EXPECT_NE(first.session_id(), second.session_id());
  EXPECT_NE(first.seed(), second.seed());
  EXPECT_EQ(Get(first.session_id()).seed(), first.seed());

  Do(Room(absl::StrCat("seed: ", first.seed())));
  EXPECT_EQ(Get().DebugString(), Get(first.session_id()).DebugString());
}

TEST_F(SessionsTest, RefusesTakenIds) {
  Open();
  Step(Frame(1));
  EXPECT_TRUE(Refused(Try(Room()), kAlreadyExists, "session_id \"s\""));
  EXPECT_TRUE(Refused(Try(Rover()), kAlreadyExists, "rejoin"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 1);
}

TEST_F(SessionsTest, NamesUnknownIds) {
  Open();
  const auto expect_unknown = [&](const Message& request) {
    EXPECT_TRUE(Refused(Try(request), kNotFound, "\"nobody\"")) << request.GetTypeName();
  };
  const std::string session = "session_id: 'nobody'";
  expect_unknown(Rover(session));
  expect_unknown(Frame(1, session));
  expect_unknown(Make<v1::GetSessionRequest>(session));
  expect_unknown(Make<v1::DeleteSessionRequest>(session));
  expect_unknown(Make<v1::RemoveRobotRequest>(session + "robot_id: 'r'"));
  expect_unknown(Make<v1::SetPausedRequest>(session));
  expect_unknown(Make<v1::ResetBeliefRequest>(session));
  expect_unknown(Make<v1::GiveHintRequest>(session + "position {}"));
  const std::string robot = "session_id: 's' robot_id: 'nobody'";
  expect_unknown(Frame(1, robot));
  expect_unknown(Make<v1::RemoveRobotRequest>(robot));
  expect_unknown(Make<v1::SetPausedRequest>(robot));
}

TEST_F(SessionsTest, DescribesASession) {
  Open(Room("planner { algorithm: ALGORITHM_NEXT_BEST_VIEW }"));
  Do(Rover("robot_id: '<b>机器人</b>' pose { x_m: 8 }"));
  const v1::StepResponse step = Step(Frame(3, "pose { x_m: 2.5 }"));

  const v1::GetSessionResponse session = Get();
  EXPECT_EQ(session.algorithm(), v1::ALGORITHM_NEXT_BEST_VIEW);
  EXPECT_EQ(session.seed(), 7);
  EXPECT_EQ(session.mode(), v1::MODE_SEARCHING);
  EXPECT_EQ(session.estimate().DebugString(), step.estimate().DebugString());
  ASSERT_EQ(session.robots_size(), 2);
  EXPECT_EQ(session.robots(0).robot_id(), "r");
  EXPECT_EQ(session.robots(0).last_sequence(), 3);
  EXPECT_NEAR(session.robots(0).pose().x_m(), 2.5, 1e-6);
  EXPECT_EQ(session.robots(1).robot_id(), "<b>机器人</b>");
  EXPECT_EQ(session.robots(1).last_sequence(), 0);
}

TEST_F(SessionsTest, ListsSessionsInPages) {
  for (const char* id : {"d", "b", "c"}) Do(Room(absl::StrCat("session_id: '", id, "'")));
  Open();
  Step(Frame(1));
  Step(Frame(1));

  v1::ListSessionsResponse page;
  Do(Make<v1::ListSessionsRequest>("page_size: 2"), &page);
  ASSERT_EQ(page.sessions_size(), 2);
  EXPECT_EQ(page.sessions(0).session_id(), "b");
  EXPECT_EQ(page.sessions(1).session_id(), "c");

  Do(Make<v1::DeleteSessionRequest>("session_id: 'c'"));
  Do(Make<v1::ListSessionsRequest>("page_size: 2 page_token: '" + page.next_page_token() + "'"),
     &page);
  ASSERT_EQ(page.sessions_size(), 2);
  EXPECT_GT(page.sessions(1).idle_s(), 0);
  page.mutable_sessions(1)->clear_idle_s();
  EXPECT_EQ(page.sessions(1).ShortDebugString(),
            "session_id: \"s\" mode: MODE_SEARCHING robots: 1 steps: 1");
  EXPECT_EQ(page.next_page_token(), "");

  Do(Make<v1::ListSessionsRequest>("page_size: 4294967295"), &page);
  EXPECT_EQ(page.sessions_size(), 3);
}

TEST_F(SessionsTest, FreesTheIdsOfWhatIsRemoved) {
  Open();
  Step(Frame(5));
  Do(Make<v1::RemoveRobotRequest>("session_id: 's' robot_id: 'r'"));
  EXPECT_EQ(Get().robots_size(), 0);
  EXPECT_TRUE(Refused(Try(Frame(5)), kNotFound, "robot_id"));
  Do(Rover());
  Step(Frame(1, "time_s: 3"));

  Do(Make<v1::DeleteSessionRequest>("session_id: 's'"));
  EXPECT_TRUE(Refused(Try(Frame(2)), kNotFound, "session_id"));
  Do(Room());
  EXPECT_EQ(Get().robots_size(), 0);
}

TEST_F(SessionsTest, RejoiningRestartsTheSequenceAndKeepsAPause) {
  Do(Room());
  Do(Rover("rejoin: true"));
  Step(Frame(1));
  Do(Make<v1::SetPausedRequest>("session_id: 's' robot_id: 'r' paused: true"));
  Do(Rover("rejoin: true"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
  EXPECT_EQ(Step(Frame(1, "time_s: 1")).stop_reason(), v1::STOP_REASON_PAUSED);
}

TEST_F(SessionsTest, ARobotMovesOnlyWhenNeitherItNorItsSessionIsPaused) {
  Open();
  const auto set = [&](const char* fields) {
    Do(Make<v1::SetPausedRequest>(absl::StrCat("session_id: 's' ", fields)));
  };
  set("paused: true");
  const v1::StepResponse stop = Step(Frame(1));
  EXPECT_EQ(stop.stop_reason(), v1::STOP_REASON_PAUSED);
  EXPECT_EQ(stop.command().ShortDebugString(), "");
  EXPECT_EQ(stop.frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_TRUE(Get().paused());

  set("robot_id: 'r' paused: true");
  set("paused: false");
  EXPECT_EQ(Step(Frame(2)).stop_reason(), v1::STOP_REASON_PAUSED);
  EXPECT_TRUE(Get().robots(0).paused());
  set("robot_id: 'r' paused: false");
  EXPECT_EQ(Step(Frame(3)).stop_reason(), v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(SessionsTest, AHintOrAResetMovesTheBelief) {
  Open();
  v1::GiveHintResponse hinted;
  Do(Make<v1::GiveHintRequest>(
         "session_id: 's' position { x_m: 8 y_m: 2 } stddev_m: 0.2 confidence: 1"),
     &hinted);
  EXPECT_LT(DistanceFrom(hinted.estimate(), 8, 2), 0.2);
  EXPECT_LT(DistanceFrom(Get().estimate(), 8, 2), 0.2);

  v1::ResetBeliefResponse reset;
  Do(Make<v1::ResetBeliefRequest>("session_id: 's' prior { weight: 1 mean { x_m: 7 y_m: 8 }"
                                  "variance { x_m2: 0.1 y_m2: 0.1 } }"),
     &reset);
  EXPECT_LT(DistanceFrom(reset.estimate(), 7, 8), 0.5);
  Do(Make<v1::ResetBeliefRequest>("session_id: 's'"), &reset);
  EXPECT_LT(DistanceFrom(reset.estimate(), 5, 5), 0.7);
  EXPECT_GT(reset.estimate().covariance_xx_m2(), 5);
}

TEST_F(SessionsTest, AFixedCameraNeedsNoKinematicsAndIsNeverDriven) {
  Do(Room());
  v1::AddRobotRequest camera = Rover("observer: true");
  camera.clear_kinematics();
  camera.clear_control_period_s();
  Do(camera);
  v1::StepResponse response;
  for (int i = 1; i <= 4; ++i) response = Step(Frame(i, "detections { range_m: 3 }"));
  EXPECT_EQ(response.stop_reason(), v1::STOP_REASON_OBSERVE_ONLY);
  EXPECT_EQ(response.command().ShortDebugString(), "");
  EXPECT_EQ(response.mode(), v1::MODE_TRACKING);
  EXPECT_LT(DistanceFrom(response.estimate(), 5, 5), 0.3);
  EXPECT_TRUE(Get().robots(0).observer());
}

TEST_F(SessionsTest, SharesMapsByContent) {
  Do(Room("session_id: 'a'"));
  Do(Room("session_id: 'same' seed: 8"));
  EXPECT_EQ(Metric("aspire_maps"), 1);
  v1::CreateSessionRequest one_cell_off = Room("session_id: 'cell'");
  one_cell_off.mutable_map()->mutable_cells()->back() = 100;
  Do(one_cell_off);
  Do(Room("session_id: 'moved' map { origin { yaw_rad: 1e-9 } }"));
  Do(Room("session_id: 'reshaped' map { width: 50 height: 200 }"));
  EXPECT_EQ(Metric("aspire_maps"), 4);

  Do(Make<v1::DeleteSessionRequest>("session_id: 'a'"));
  Do(Make<v1::DeleteSessionRequest>("session_id: 'cell'"));
  EXPECT_TRUE(Eventually([&] { return Metric("aspire_maps") == 3; }));
}

TEST_F(SessionsTest, OpensAMapOfSixteenMillionCells) {
  v1::CreateSessionRequest request = Room("map { width: 4000 height: 4000 resolution_m: 0.05 }");
  request.mutable_map()->set_cells(std::string(4000 * 4000, '\0'));
  Open(request);
  EXPECT_GT(Step(Frame(1)).stats().iterations(), 0);
}

// Over gRPC this order of events cannot be forced.
TEST(SessionOrderTest, AStepThatWaitedThroughARejoinSpendsNothing) {
  Workspace workspace;
  Session session(*ReadSessionSetup(Room()), *Map::Create(*ReadMap(Room())), nullptr);
  ASSERT_EQ(session.AddRobot(Rover()), absl::OkStatus());
  const auto earlier = *session.FindRobot("r");
  ASSERT_EQ(session.AddRobot(Rover("rejoin: true")), absl::OkStatus());
  EXPECT_TRUE(Refused(session.Step(*earlier, Frame(900), Caller(), Turn(), workspace).status(),
                      absl::StatusCode::kAborted, "rejoined"));
  EXPECT_EQ(session.Describe().robots(0).last_sequence(), 0);
}

TEST(StoreLocationTest, NeverRepeatsAPassword) {
  for (const char* text : {"postgresql://me:hun@ter2@db/x", "postgresql://me:ter2/hun@db/x",
                           "postgresql://me:%zzter2@db/x", "postgresql://db/x?password=hun&ter2",
                           "host=db password=ter2", "mysql://me:ter2@db", "sqlite:"}) {
    const absl::Status status = StoreLocation::Parse(text).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << text;
    EXPECT_THAT(status.ToString(), testing::Not(testing::HasSubstr("ter2")));
  }
  EXPECT_EQ(StoreLocation::Parse("postgres://me:hun%40ter2@db:1/x?sslpassword=ter2").value().shown,
            "postgresql://db:1/x");
}

}  // namespace
}  // namespace aspire::server
