// What an operator does to a running service, and what befalls it.
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/store/support.h"

namespace aspire::rig {
namespace {

class SharedStore : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!Postgres::IsInstalled()) GTEST_SKIP() << "needs the postgresql package";
  }
};

bool IsReady(const Replica& server) {
  return absl::StrContains(server.http.HttpGet("/readyz"), " 200 ");
}

absl::Status DeleteSession(const Client& client, const std::string& id) {
  v1::DeleteSessionRequest request;
  request.set_session_id(id);
  return client.DeleteSession(request);
}

TEST_F(SharedStore, AnyReplicaShowsASessionWithoutTakingItAndCanPauseIt) {
  const Postgres postgres;
  const Replica owner(postgres.url());
  const Replica other(postgres.url());
  const Client robot(owner.grpc.address());
  const auto shows = [&](const std::string& words) {
    return Eventually(
        [&] { return absl::StrContains(other.http.HttpGet("/view/api/session?id=s"), words); });
  };
  OpenWithRover(robot, Room("s"));
  SendFrames(robot, "s", 1, 5);
  EXPECT_TRUE(shows(R"("last_sequence":"5")"));
  ASSERT_EQ(robot.UpdateMap(SlamUpdate("s", 1)).status(), absl::OkStatus());
  for (int last = 22; last <= 90; last += 17) {
    SendFrames(robot, "s", last - 16, last);
    EXPECT_TRUE(shows(absl::StrCat(R"("last_sequence":")", last, "\"")));
  }
  EXPECT_EQ(postgres.Ask("SELECT epoch FROM aspire_sessions"), "1");
  // Once, unless the machine stalls. One that could not follow the journal would be built six
  // times.
  EXPECT_LE(other.Metric("aspire_store_mirrors_built_total"), 3);

  v1::SetPausedRequest pause;
  pause.set_session_id("s");
  pause.set_paused(true);
  ASSERT_EQ(Client(other.grpc.address()).SetPaused(pause), absl::OkStatus());
  EXPECT_EQ(SendFrames(robot, "s", 91, 91).stop_reason(), v1::STOP_REASON_PAUSED);
  EXPECT_TRUE(shows(R"("last_sequence":"91")"));
  ASSERT_EQ(DeleteSession(robot, "s"), absl::OkStatus());
  EXPECT_TRUE(shows("names no session"));
}

TEST_F(SharedStore, AListOfHostsLeadsPastAStandbyAndFollowsItsPromotion) {
  Postgres primary;
  const Postgres standby(Postgres::StandbyOf{primary});
  const Replica server(Postgres::UrlOf({&standby, &primary}));
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  SendFrames(client, "s", 1, 30);
  ASSERT_TRUE(
      Eventually([&] { return standby.Ask("SELECT last_position FROM aspire_sessions") == "61"; }));

  primary.Crash();
  EXPECT_TRUE(Eventually([&] { return !IsReady(server); })) << "a standby takes no writes";
  standby.Promote();
  EXPECT_TRUE(Eventually([&] { return IsReady(server); }));
  EXPECT_EQ(SendFrames(client, "s", 30, 40).estimate().DebugString(), FaultlessBelief(40));
}

TEST_F(SharedStore, AQueryThatIsGivenUpIsCancelled) {
  const Postgres postgres;
  const Replica server(postgres.url());
  // The server's look at its sessions, once a second, now waits.
  const auto holder = postgres.Begin("BEGIN; LOCK aspire_sessions; SELECT pg_sleep(600)");
  std::string waiter;
  ASSERT_TRUE(Eventually([&] {
    waiter = postgres.Ask(
        "SELECT min(pid) FROM pg_stat_activity WHERE application_name = 'aspire-server' "
        "AND wait_event_type = 'Lock'");
    return !waiter.empty();
  }));
  EXPECT_TRUE(Eventually([&] { return server.Metric("aspire_store_up") == 0; }));
  EXPECT_TRUE(Eventually([&] {
    return postgres.Ask("SELECT count(*) FROM pg_stat_activity WHERE pid = " + waiter) == "0";
  }));
}

TEST(Operations, OnAFullDiskTheServerIsNotReadyAndDeletingASessionMendsIt) {
  const Folder disk;
  const std::vector<std::string> on_small_disk = {
      "/usr/bin/unshare",
      "--map-root-user",
      "--mount",
      "/bin/sh",
      "-c",
      R"(/bin/mount -t tmpfs -o size=24m none "$0" && exec "$@")",
      disk / ""};
  if (Child({on_small_disk}).Wait() != 0) GTEST_SKIP() << "needs a mount namespace";
  Replica server("sqlite:" + disk / "sessions.db", {}, {}, on_small_disk);
  const std::string inside = absl::StrCat("/proc/", server.process().pid(), "/root", disk / "");
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  OpenWithRover(client, Room("old", 3000));
  SendFrames(client, "old", 1, 5);
  SendFrames(client, "s", 1, 30);
  ASSERT_TRUE(Eventually([&] {
    return std::filesystem::file_size(inside + "sessions.db-lock") >
           std::filesystem::file_size(inside + "sessions.db-wal") + (3 << 20);
  }));

  std::ofstream(inside + "filler") << std::string(24 << 20, 'x');
  EXPECT_THAT(StatusText(client.Step(Frame("s", 31))), HasSubstr("disk is full"));
  EXPECT_THAT(server.http.HttpGet("/readyz"), AllOf(HasSubstr(" 503 "), HasSubstr("disk is full")));
  EXPECT_EQ(DeleteSession(client, "old"), absl::OkStatus());
  EXPECT_EQ(client.ListSessions({}).value().sessions_size(), 1);
  std::filesystem::remove(inside + "filler");
  EXPECT_TRUE(Eventually([&] { return IsReady(server); }));
  EXPECT_EQ(SendFrames(client, "s", 31, 40).estimate().DebugString(), FaultlessBelief(40));
}

TEST(Operations, TheManualsBackupEndsBesideABusyServerAndOpens) {
  const Folder folder;
  const Replica server("sqlite:" + folder / "sessions.db");
  const Client client(server.grpc.address());
  Fleet fleet(client, {.robots = 4, .period = std::chrono::milliseconds(1)});
  fleet.AwaitSteps(20);
  EXPECT_THAT(ReadWholeFile(ASPIRE_SOURCE_DIR "/docs/storage.md"),
              HasSubstr(R"(sqlite3 sessions.db "VACUUM INTO 'copy.db'")"));
  RunSqlite(folder / "sessions.db", "VACUUM INTO '" + folder / "copy.db" + "'");
  EXPECT_EQ(fleet.StopAndVerify(), "");

  const Replica restored("sqlite:" + folder / "copy.db");
  const v1::GetSessionResponse state = StateOf(Client(restored.grpc.address()), "fleet-0");
  ASSERT_GE(state.robots(0).last_sequence(), 20);
  EXPECT_EQ(state.estimate().DebugString(), FaultlessBelief(state.robots(0).last_sequence()));
}

TEST(Operations, AnUnusedSessionLeavesMemoryAndComesBackAsItWas) {
  const Folder folder;
  const Replica server("sqlite:" + folder / "sessions.db", {"--idle-unload-s", "0.05"});
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  for (const int last : {20, 40}) {
    EXPECT_EQ(SendFrames(client, "s", last - 19, last).estimate().DebugString(),
              FaultlessBelief(last));
    EXPECT_TRUE(Eventually([&] { return server.Metric("aspire_maps") == 0; }));
    EXPECT_EQ(server.Metric("aspire_sessions"), 0);
  }
  EXPECT_GE(server.Metric("aspire_store_unloaded_sessions_total"), 2);
  EXPECT_EQ(client.ListSessions({}).value().sessions(0).steps(), 40);
}

}  // namespace
}  // namespace aspire::rig
