// What happens while a step is being planned. In a TirelessRoom, planning goes on for longer than a
// call's patience, so these tests fail if something waits that should not.
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using ConcurrencyTest = ServerTest;

TEST_F(ConcurrencyTest, ABudgetEndsPlanning) {
  Open(TirelessRoom("planner { time_budget_s: 0.02 }"));
  const v1::PlanningStats stats = Step(Frame(1)).stats();
  EXPECT_EQ(stats.end(), v1::PLANNING_END_TIME);
  EXPECT_GT(stats.filter_time_s() + stats.planning_time_s(), 0.01);
}

TEST_F(ConcurrencyTest, WithNoLimitGivenThereIsABudget) {
  v1::CreateSessionRequest room = Room();
  room.clear_planner();
  Open(room);
  EXPECT_EQ(Step(Frame(1)).stats().end(), v1::PLANNING_END_TIME);
}

// The deadline is short, since a tree that fills its memory ends planning too.
TEST_F(ConcurrencyTest, ADeadlineEndsPlanningInTimeToReply) {
  Open(TirelessRoom());
  v1::StepResponse response;
  int sequence = 0;
  // A stalled machine can miss any deadline, but a server that planned up to it would miss all.
  EXPECT_TRUE(Eventually([&] { return EndCall(*Begin(Frame(++sequence), 0.15), &response).ok(); }));
  EXPECT_EQ(response.stats().end(), v1::PLANNING_END_TIME);
}

TEST_F(ConcurrencyTest, ACancelledStepIsKeptForItsRetry) {
  Open(TirelessRoom());
  BeginRunning(Frame(1)).reset();
  const v1::StepResponse retry = Step(Frame(1));
  EXPECT_EQ(retry.stats().end(), v1::PLANNING_END_CANCELLED);
  EXPECT_EQ(retry.frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_EQ(Metric("aspire_frames_total{use=\"fused\"}"), 1);
}

TEST_F(ConcurrencyTest, RetriesOfARunningStepGetItsAnswer) {
  Open(TirelessRoom("planner { time_budget_s: 0.3 }"));
  std::vector<std::unique_ptr<RawCall>> calls(5);
  for (auto& call : calls) call = Begin(Frame(1));
  const std::string answer = Step(Frame(1)).DebugString();
  for (const auto& call : calls) {
    v1::StepResponse response;
    EXPECT_EQ(EndCall(*call, &response), absl::OkStatus());
    EXPECT_EQ(response.DebugString(), answer);
  }
  EXPECT_EQ(Metric("aspire_frames_total{use=\"fused\"}"), 1);
}

TEST_F(ConcurrencyTest, NoRobotWaitsForAnother) {
  Open(TirelessRoom());
  const auto first = BeginRunning(Frame(1));
  Open(Room("session_id: 'other'"));
  Step(Frame(1, "session_id: 'other'"));
  Do(Rover("robot_id: 'mate' pose { y_m: 2 }"));
  const auto second = BeginRunning(Frame(1, "robot_id: 'mate' pose { y_m: 2 }"));
  EXPECT_EQ(Metric("aspire_steps_total{mode=\"searching\"}"), 1) << "both should still be planning";
}

TEST_F(ConcurrencyTest, UnderOverloadStepsAreRefusedAndTheOperatorIsServed) {
  Open(TirelessRoom());
  std::vector<v1::StepRequest> steps;
  for (int i = 0; i < kQueueLimit + 2; ++i) {
    const std::string robot = absl::StrCat("robot_id: 'r", i, "' pose { y_m: ", 0.5 + 0.9 * i, "}");
    Do(Rover(robot));
    steps.push_back(Frame(1, robot + " observe_only: true"));
  }
  auto first = BeginRunning(Frame(1));
  const auto second = BeginRunning(With(steps[kQueueLimit], "observe_only: false"));
  std::vector<std::unique_ptr<RawCall>> queued(kQueueLimit);
  for (int i = 0; i < kQueueLimit; ++i) queued[i] = Begin(steps[i]);
  ASSERT_TRUE(
      Eventually([&] { return Metric("aspire_queued_requests{pool=\"steps\"}") == kQueueLimit; }));

  EXPECT_TRUE(Refused(Try(steps.back()), kResourceExhausted, "queue is full"));
  RawCall stream(channel_, kStreamPath);
  const auto step_on_stream = [&] {
    stream.Write(With(steps.back(), "accepts_overloaded: true").SerializeAsString());
    v1::StepResponse response;
    EXPECT_TRUE(response.ParseFromString(stream.Read().value_or("")));
    return response;
  };
  EXPECT_EQ(step_on_stream().ShortDebugString(), "sequence: 1 overloaded: true");
  EXPECT_EQ(Metric(R"(aspire_requests_total{code="RESOURCE_EXHAUSTED",method="StreamSteps"})"), 1);
  RawCall plain_stream(channel_, kStreamPath);
  plain_stream.Write(steps.back().SerializeAsString());
  EXPECT_TRUE(Refused(EndCall(plain_stream), kResourceExhausted, "queue is full"));
  EXPECT_EQ(Get().robots().rbegin()->last_sequence(), 0);
  Do(Make<v1::SetPausedRequest>("session_id: 's' robot_id: 'r0' paused: true"));

  first.reset();
  for (const auto& call : queued) EXPECT_EQ(EndCall(*call), absl::OkStatus());
  EXPECT_EQ(step_on_stream().frame_use(), v1::FRAME_USE_FUSED);
}

TEST_F(ConcurrencyTest, AStepThatExpiresInTheQueueIsNotApplied) {
  Open(TirelessRoom());
  auto running = BeginRunning(Frame(1));
  EXPECT_EQ(EndCall(*Begin(Frame(2), 0.05)).code(), kDeadlineExceeded);
  // The server's timer started later, but before it read this call from the same connection.
  Get();
  std::this_thread::sleep_for(std::chrono::milliseconds(60));
  running.reset();
  EXPECT_EQ(Step(Frame(1)).sequence(), 1);
}

TEST_F(ConcurrencyTest, APauseStopsTheCommandThatIsBeingPlanned) {
  Open(TirelessRoom());
  auto running = BeginRunning(Frame(1));
  Do(Make<v1::SetPausedRequest>("session_id: 's' paused: true"));
  running.reset();
  EXPECT_EQ(Step(Frame(1)).stop_reason(), v1::STOP_REASON_PAUSED);
}

TEST_F(ConcurrencyTest, DeletingASessionEndsItsStep) {
  Open(TirelessRoom());
  const auto running = BeginRunning(Frame(1));
  Do(Make<v1::DeleteSessionRequest>("session_id: 's'"));
  EXPECT_TRUE(Refused(EndCall(*running), kNotFound, "session_id"));
}

TEST_F(ConcurrencyTest, RemovingOrReplacingARobotCutsItsStepShort) {
  Open(TirelessRoom());
  const auto expect_cut_short_by = [&](const Message& request) {
    const auto running = BeginRunning(Frame(7));
    Do(request);
    v1::StepResponse response;
    EXPECT_EQ(EndCall(*running, &response), absl::OkStatus());
    EXPECT_EQ(response.stats().end(), v1::PLANNING_END_CANCELLED);
  };
  expect_cut_short_by(Rover("rejoin: true"));
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
  expect_cut_short_by(Make<v1::RemoveRobotRequest>("session_id: 's' robot_id: 'r'"));
  EXPECT_EQ(Get().robots_size(), 0);
}

TEST_F(ConcurrencyTest, SessionsThatRunAtOnceDoNotAffectEachOther) {
  const auto run = [&](int number) {
    const std::string id = absl::StrCat("session_id: 's", number, "'");
    Open(Room(id));
    std::string answers;
    for (int i = 1; i <= 10; ++i) answers += Untimed(Step(Frame(i, id)));
    return answers;
  };
  const std::string alone = run(0);
  std::vector<std::jthread> clients;
  for (int i = 1; i <= 4; ++i) clients.emplace_back([&, i] { EXPECT_EQ(run(i), alone); });
}

TEST_F(ConcurrencyTest, SurvivesEveryCallAtOnceOnOneSession) {
  const auto client = [&](int number) {
    const std::string robot = absl::StrCat("session_id: 's' robot_id: 'r", number % 2, "'");
    for (int i = 1; i <= 20; ++i) {
      const auto expect_sane = [&](const Message& request) {
        EXPECT_THAT(Try(request).code(),
                    testing::AnyOf(kOk, kNotFound, kAlreadyExists, kFailedPrecondition, kAborted));
      };
      expect_sane(Room());
      expect_sane(Rover(robot + "rejoin: true"));
      expect_sane(Frame(i, robot));
      expect_sane(Make<v1::GiveHintRequest>("session_id: 's' position { x_m: 5 y_m: 5 }"));
      expect_sane(Frame(i + 1, robot));
      expect_sane(v1::ListSessionsRequest());
      if (i % 3 == number) expect_sane(Make<v1::RemoveRobotRequest>(robot));
      if (i % 5 == number) expect_sane(Make<v1::ResetBeliefRequest>("session_id: 's'"));
      if (i % 7 == number) expect_sane(Make<v1::DeleteSessionRequest>("session_id: 's'"));
    }
  };
  std::vector<std::jthread> clients(4);
  for (int i = 0; i < 4; ++i) clients[i] = std::jthread(client, i);
}

}  // namespace
}  // namespace aspire::server
