// Replicas that share a real PostgreSQL, with and without a real HAProxy in front.
#include "absl/strings/match.h"
#include "clients/cpp/connection/credentials.h"
#include "tests/store/support.h"

namespace aspire::rig {
namespace {

class Replicas : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!Cluster::IsInstalled()) GTEST_SKIP() << "needs the postgresql and haproxy packages";
  }
};

// A stream neither retries nor hides a refusal.
absl::Status TryOnce(const Client& client, const v1::StepRequest& frame) {
  const auto stream = client.StreamSteps(frame.session_id());
  stream->Write(frame).IgnoreError();
  const auto answer = stream->Read(client::Seconds(60));
  return answer.ok() && !answer->has_value() ? absl::UnknownError("no answer") : answer.status();
}

TEST_F(Replicas, LoseNoStepThroughAKillAFreezeAndARollingRestart) {
  Cluster cluster;
  const Client client(cluster.grpc.address());
  Fleet fleet(client, {});
  fleet.AwaitSteps(10);
  for (const Replica& replica : cluster.replicas) EXPECT_GT(replica.Metric("aspire_sessions"), 0);
  // The live view's requests go where the session's do, however the id must be encoded.
  for (int i = 0; i < 8; ++i) {
    const std::string number = std::to_string(i);
    OpenWithRover(client, Room("a&b" + number));
    OpenWithRover(client, Room("é " + number));
    for (const char* id : {"a%26b", "%C3%A9+", "%C3%A9%20"}) {
      const std::string page = std::string("/view/api/session?id=") + id + number;
      EXPECT_THAT(cluster.http.HttpGet(page), ::testing::StartsWith("HTTP/1.1 200")) << page;
    }
  }
  for (int i = 0; i < 8; ++i) {
    const std::string page = "/view/api/session?id=fleet-" + std::to_string(i);
    EXPECT_THAT(cluster.http.HttpGet(page), ::testing::StartsWith("HTTP/1.1 200")) << page;
  }

  // A machine that stalls may fail a health check, and sessions then rightly move.
  if (!absl::StrContains(cluster.BalancerLog(), " is DOWN")) {
    for (const Replica& replica : cluster.replicas) {
      EXPECT_EQ(replica.Metric("aspire_store_mirrors_built_total"), 0);
    }
  }

  cluster.replicas[0].process().Stop(SIGKILL);
  fleet.AwaitSteps(10);
  cluster.replicas[0].Start();
  cluster.AwaitInService(0);
  fleet.AwaitSteps(10);

  cluster.replicas[1].process().Signal(SIGSTOP);
  fleet.AwaitSteps(10);
  cluster.replicas[1].process().Signal(SIGCONT);
  cluster.AwaitInService(1);
  fleet.AwaitSteps(10);

  for (const int replica : {0, 1}) {
    cluster.replicas[replica].Restart(SIGTERM);
    cluster.AwaitInService(replica);
    fleet.AwaitSteps(10);
  }
  EXPECT_EQ(fleet.StopAndVerify(), "") << cluster.BalancerLog();
}

TEST_F(Replicas, FailOverBehindTls) {
  const Folder folder;
  const std::string keys = folder / "keys";
  const Finished made = RunProgram({"aspire", "credentials", "init", keys, "--host", "localhost"});
  ASSERT_EQ(made.exit_status, 0) << made.output;
  Cluster cluster(keys);
  const Client client(cluster.grpc.address(), client::LoadCredentials(keys + "/operator").value());
  Fleet fleet(client, {.robots = 4, .busy = true});
  fleet.AwaitSteps(25);
  cluster.replicas[1].process().Stop(SIGKILL);
  fleet.AwaitSteps(3);
  cluster.replicas[1].Start();
  cluster.AwaitInService(1);
  fleet.AwaitSteps(3);
  EXPECT_EQ(fleet.StopAndVerify(), "") << cluster.BalancerLog();
}

TEST_F(Replicas, AnEarlierOwnerGivesNoStaleAnswerOfAnyKind) {
  const Postgres postgres;
  Replica first(postgres.url());
  Replica second(postgres.url());
  const Client a(first.grpc.address());
  const Client b(second.grpc.address());
  const std::string id = "it's \\ ?1 {now}; --";
  OpenWithRover(a, Room(id));
  EXPECT_TRUE(absl::IsAlreadyExists(b.CreateSession(Room(id)).status()));

  // Each call finds the session taken since that replica last saw it, and succeeds on a retry.
  for (int turn = 0; turn < 98; turn += 14) {
    const v1::StepResponse answer = SendFrames(a, id, turn + 1, turn + 7);
    ASSERT_EQ(SendFrames(b, id, turn + 7, turn + 7).DebugString(), answer.DebugString());
    SendFrames(b, id, turn + 8, turn + 14);
  }
  EXPECT_EQ(StateOf(a, id).estimate().DebugString(), FaultlessBelief(98));
  EXPECT_GT(first.Metric("aspire_store_fenced_total"), 0);

  v1::SetPausedRequest pause;
  pause.set_session_id(id);
  pause.set_paused(true);
  ASSERT_EQ(b.SetPaused(pause), absl::OkStatus());
  EXPECT_EQ(SendFrames(a, id, 99, 99).stop_reason(), v1::STOP_REASON_PAUSED);

  v1::AddRobotRequest rejoin = Rover(id);
  rejoin.set_rejoin(true);
  ASSERT_EQ(b.AddRobot(rejoin), absl::OkStatus());
  EXPECT_EQ(a.Step(Frame(id, 1)).status(), absl::OkStatus());
  EXPECT_TRUE(Eventually([&] { return second.Metric("aspire_sessions") == 0; }));

  v1::DeleteSessionRequest remove;
  remove.set_session_id(id);
  ASSERT_EQ(b.DeleteSession(remove), absl::OkStatus());
  EXPECT_TRUE(absl::IsNotFound(a.Step(Frame(id, 1)).status()));
}

TEST_F(Replicas, IssueNoCommandWhileTheDatabaseIsDownAndThenGoOn) {
  Postgres postgres;
  Replica server(postgres.url());
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  SendFrames(client, "s", 1, 30);

  postgres.Crash();
  EXPECT_THAT(TryOnce(client, Frame("s", 31)).ToString(),
              HasSubstr("UNAVAILABLE: the store's database cannot be reached"));
  EXPECT_GT(server.Metric(ErrorsOfKind("unreachable")), 0);
  EXPECT_TRUE(Eventually([&] { return server.Metric("aspire_store_up") == 0; }));
  EXPECT_THAT(server.http.HttpGet("/readyz"), HasSubstr(" 503 "));
  const Finished late =
      RunProgram({"aspire-server", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"},
                 {"ASPIRE_STORE=" + postgres.url()});
  EXPECT_EQ(late.exit_status, 1);
  EXPECT_THAT(late.output, HasSubstr("cannot open postgresql://127.0.0.1:"));

  postgres.Start();
  EXPECT_EQ(SendFrames(client, "s", 30, 40).estimate().DebugString(), FaultlessBelief(40));
  EXPECT_TRUE(
      Eventually([&] { return absl::StrContains(server.http.HttpGet("/readyz"), " 200 "); }));
  EXPECT_THAT(late.output + server.process().Output(), Not(HasSubstr(Postgres::kPassword)));
}

}  // namespace
}  // namespace aspire::rig
