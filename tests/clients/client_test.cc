#include "clients/cpp/connection/client.h"

#include <sys/wait.h>

#include <csignal>
#include <future>

#include "tests/clients/support.h"

namespace aspire {
namespace {

constexpr client::Seconds kPatient{60};
constexpr client::Seconds kBrief{0.05};

class ClientTest : public ::testing::Test {
 protected:
  template <typename Request>
  static Request InSession() {
    Request request;
    request.set_session_id("room");
    return request;
  }

  static v1::StepRequest StepNumber(uint64_t sequence) {
    auto request = InSession<v1::StepRequest>();
    request.set_robot_id("robot");
    request.set_sequence(sequence);
    *request.mutable_pose() = QuietRoom().robots(0).pose();
    return request;
  }

  void SetUp() override {
    const v1::Scenario scenario = QuietRoom();
    auto session = InSession<v1::CreateSessionRequest>();
    *session.mutable_map() = Must(client::LoadRosMap(scenario.map())).grid;
    *session.mutable_planner() = scenario.planner();
    Must(client_.CreateSession(session));
    auto robot = InSession<v1::AddRobotRequest>();
    robot.set_robot_id("robot");
    *robot.mutable_pose() = scenario.robots(0).pose();
    *robot.mutable_kinematics() = scenario.robots(0).kinematics();
    *robot.mutable_sensor() = scenario.robots(0).sensor();
    robot.set_control_period_s(0.1);
    ASSERT_EQ(client_.AddRobot(robot), absl::OkStatus());
  }

  std::unique_ptr<client::LocalServer> server_ = StartServer();
  client::Client client_{server_->address()};
};

TEST_F(ClientTest, MakesEveryCall) {
  auto pause = InSession<v1::SetPausedRequest>();
  pause.set_paused(true);
  EXPECT_TRUE(client_.SetPaused(pause).ok());
  EXPECT_EQ(Must(client_.Step(StepNumber(1))).stop_reason(), v1::STOP_REASON_PAUSED);
  auto hint = InSession<v1::GiveHintRequest>();
  hint.mutable_position()->set_x_m(5.5);
  hint.mutable_position()->set_y_m(1);
  EXPECT_GT(Must(client_.GiveHint(hint)).estimate().mean().x_m(), 4);
  EXPECT_LT(Must(client_.ResetBelief(InSession<v1::ResetBeliefRequest>())).estimate().mean().x_m(),
            4);
  auto removal = InSession<v1::RemoveRobotRequest>();
  removal.set_robot_id("robot");
  EXPECT_TRUE(client_.RemoveRobot(removal).ok());
  EXPECT_EQ(Must(client_.GetSession(InSession<v1::GetSessionRequest>())).robots_size(), 0);
  EXPECT_EQ(Must(client_.ListSessions({})).sessions_size(), 1);
  EXPECT_TRUE(client_.DeleteSession(InSession<v1::DeleteSessionRequest>()).ok());
  EXPECT_TRUE(absl::IsNotFound(client_.Step(StepNumber(2)).status()));
}

TEST_F(ClientTest, AStreamAnswersInOrderAndEndsWithARefusal) {
  const auto stream = client_.StreamSteps("room");
  EXPECT_FALSE(Must(stream->Read(kBrief)).has_value());
  for (const int sequence : {1, 2, 3, 1}) ASSERT_TRUE(stream->Write(StepNumber(sequence)).ok());
  for (const uint64_t sequence : {1, 2, 3})
    EXPECT_EQ(Must(Must(stream->Read(kPatient))).sequence(), sequence);
  EXPECT_TRUE(absl::IsFailedPrecondition(stream->Read(kPatient).status()));
  EXPECT_TRUE(absl::IsFailedPrecondition(stream->Write(StepNumber(4))));
}

TEST_F(ClientTest, CancellingWakesAReader) {
  const auto stream = client_.StreamSteps("room");
  auto reading = std::async(std::launch::async,
                            [&] { return stream->Read(client::Seconds(INFINITY)).status(); });
  stream->Cancel();
  EXPECT_TRUE(absl::IsCancelled(reading.get()));
}

TEST_F(ClientTest, AFrozenServerBlocksNothingAndQueuesLittle) {
  kill(server_->pid(), SIGSTOP);
  siginfo_t stopped;
  waitid(P_PID, server_->pid(), &stopped, WSTOPPED);
  EXPECT_TRUE(absl::IsDeadlineExceeded(client_.Step(StepNumber(1), kBrief).status()));
  const auto stream = client_.StreamSteps("room");
  v1::StepRequest request = StepNumber(1);
  for (int i = 0; i < 64; ++i) ASSERT_TRUE(stream->Write(request).ok());
  EXPECT_TRUE(absl::IsResourceExhausted(stream->Write(request)));
}

TEST_F(ClientTest, ReconnectsToARestartedServer) {
  auto stream = client_.StreamSteps("room");
  ASSERT_TRUE(stream->Write(StepNumber(1)).ok());
  Must(Must(stream->Read(kPatient)));
  kill(server_->pid(), SIGKILL);
  server_.reset();
  EXPECT_TRUE(absl::IsUnavailable(stream->Read(kPatient).status()));
  EXPECT_THAT(ErrorOf(client_.ListSessions({}, kBrief)),
              HasSubstr("cannot reach a server at " + client_.address()));
  server_ = StartServer(client_.address());
  EXPECT_EQ(Must(client_.ListSessions({})).sessions_size(), 0);
}

TEST(LocalServerTest, OutlivesTheThreadThatStartedIt) {
  auto server = std::async(std::launch::async, [] { return StartServer(); }).get();
  Must(client::Client(server->address()).ListSessions({}));
  const pid_t pid = server->pid();
  server.reset();
  EXPECT_NE(kill(pid, 0), 0);
}

TEST(LocalServerTest, SaysWhyItDidNotStart) {
  EXPECT_THAT(ErrorOf(client::LocalServer::Start()), HasSubstr("there is no server program at"));
  EXPECT_THAT(ErrorOf(client::LocalServer::Start(
                  {.program = ASPIRE_BIN_DIR "/aspire-server", .arguments = {"--no-such-flag"}})),
              HasSubstr("no-such-flag"));
}

}  // namespace
}  // namespace aspire
