// One real server on SQLite: what survives its death, its disk and its file's damage.
#include <sys/resource.h>
#include <zlib.h>

#include <fstream>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "tests/store/support.h"

namespace aspire::rig {
namespace {

class Durable : public ::testing::Test {
 protected:
  int64_t Sql(const std::string& sql) const { return RunSqlite(file_, sql); }

  void CrashAndEdit(const std::string& sql) {
    server_.process().Stop(SIGKILL);
    Sql(sql);
    server_.Start();
  }

  Finished Sessions(std::vector<std::string> words, const Replica* server = nullptr) const {
    words.insert(words.begin(), {"aspire", "sessions"});
    words.insert(words.end(), {"--server", (server != nullptr ? *server : server_).grpc.address()});
    return RunProgram(words);
  }

  Folder folder_;
  const std::string file_ = folder_ / "états/aspire/sessions.db";
  Replica server_{"", {}, {"XDG_STATE_HOME=" + folder_ / "états"}};
  const Client client_{server_.grpc.address()};
};

// One of each kind of change.
void Steer(const Client& client, int turn) {
  v1::AddRobotRequest mate = Rover("s", "mate");
  mate.set_rejoin(true);
  v1::GiveHintRequest hint;
  hint.set_session_id("s");
  hint.mutable_position()->set_x_m(turn);
  v1::SetPausedRequest pause;
  pause.set_session_id("s");
  pause.set_robot_id(turn % 2 == 0 ? "" : "mate");
  pause.set_paused(turn < 3);
  v1::ResetBeliefRequest reset;
  reset.set_session_id("s");
  v1::RemoveRobotRequest leave;
  leave.set_session_id("s");
  leave.set_robot_id("mate");
  absl::Status status = client.AddRobot(mate);
  status.Update(client.Step(Frame("s", 60 * turn + 1, "mate")).status());
  status.Update(client.GiveHint(hint).status());
  status.Update(client.SetPaused(pause));
  if (turn == 1) status.Update(client.ResetBelief(reset).status());
  if (turn == 2) status.Update(client.RemoveRobot(leave));
  EXPECT_EQ(status, absl::OkStatus());
}

TEST_F(Durable, ASessionGoesOnExactlyAfterEachKillAndEachStop) {
  Replica faultless("memory");
  const Client reference(faultless.grpc.address());
  OpenWithRover(client_, Room("s"));
  OpenWithRover(reference, Room("s"));
  for (int turn = 0; turn < 6; ++turn) {
    Steer(client_, turn);
    Steer(reference, turn);
    const int last = 60 * turn + 60;
    const v1::StepResponse answer = SendFrames(client_, "s", last - 59, last);
    SendFrames(reference, "s", last - 59, last);
    server_.Restart(turn == 3 ? SIGTERM : SIGKILL);
    EXPECT_THAT(StatusText(client_.Step(Frame("s", last - 1))), HasSubstr("FAILED_PRECONDITION"));
    ASSERT_EQ(SendFrames(client_, "s", last, last).DebugString(), answer.DebugString());
    ASSERT_EQ(StateOf(client_, "s").DebugString(), StateOf(reference, "s").DebugString());
  }
}

TEST_F(Durable, KillsUnderLoadLoseNoStepAndRepeatNone) {
  Fleet fleet(client_, {.robots = 6, .period = std::chrono::milliseconds(2)});
  for (const int signal : {SIGKILL, SIGKILL, SIGTERM, SIGKILL}) {
    fleet.AwaitSteps(30);
    server_.Restart(signal);
  }
  fleet.AwaitSteps(1);
  EXPECT_EQ(fleet.StopAndVerify(), "");
}

TEST_F(Durable, RobotsThatStepAtOnceOnTheServersClockAreRestoredInOrder) {
  OpenWithRover(client_, Room("s"));
  ASSERT_EQ(client_.AddRobot(Rover("s", "mate")), absl::OkStatus());
  const auto drive = [&](const std::string& robot_id) {
    for (int sequence = 1; sequence <= 150; ++sequence) {
      v1::StepRequest frame = Frame("s", sequence, robot_id);
      frame.clear_time_s();
      EXPECT_EQ(client_.Step(frame).status(), absl::OkStatus());
    }
  };
  std::thread mate(drive, "mate");
  drive("r");
  mate.join();
  const std::string before = StateOf(client_, "s").DebugString();
  server_.Restart(SIGKILL);
  EXPECT_EQ(StateOf(client_, "s").DebugString(), before);
  v1::StepRequest next = Frame("s", 151);
  next.clear_time_s();
  EXPECT_EQ(client_.Step(next).value().frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_THAT(server_.process().Output(), HasSubstr("exact=true"));
}

TEST_F(Durable, AStepThatWasFusedButNotAnsweredIsPlannedWithoutFusingAgain) {
  OpenWithRover(client_, Room("s"));
  SendFrames(client_, "s", 1, 23);
  CrashAndEdit(
      "UPDATE aspire_sessions SET last_position = last_position - 1;"
      "DELETE FROM aspire_records WHERE position > (SELECT last_position FROM aspire_sessions)");
  const v1::StepResponse answer = SendFrames(client_, "s", 23, 23);
  EXPECT_EQ(answer.frame_use(), v1::FRAME_USE_FUSED);
  EXPECT_GT(answer.stats().iterations(), 0);
  EXPECT_EQ(answer.estimate().DebugString(), FaultlessBelief(23));
}

TEST_F(Durable, AfterAPowerCutARobotKeepsClearOfWhereItsTeammateMayHaveGone) {
  // It is too fast to stop at once, and drives at a teammate that was last 2 m ahead.
  v1::AddRobotRequest heavy = Rover("s", "heavy");
  heavy.mutable_kinematics()->set_max_linear_accel_mps2(1);
  v1::StepRequest charge = Frame("s", 1, "heavy");
  charge.mutable_pose()->set_y_m(3);
  charge.mutable_pose()->set_yaw_rad(1.57);
  charge.mutable_velocity()->set_linear_mps(1);
  OpenWithRover(client_, Room("s"));
  ASSERT_EQ(client_.AddRobot(heavy), absl::OkStatus());
  SendFrames(client_, "s", 1, 1);
  server_.Restart(SIGKILL);
  EXPECT_EQ(client_.Step(charge).value().stop_reason(), v1::STOP_REASON_UNSPECIFIED);

  CrashAndEdit("UPDATE aspire_store SET boot = CAST('an earlier one' AS BLOB)");
  for (const int sequence : {2, 3}) {
    charge.set_sequence(sequence);
    EXPECT_EQ(client_.Step(charge).value().stop_reason(), v1::STOP_REASON_TEAMMATE);
    server_.Restart(SIGKILL);
  }
  SendFrames(client_, "s", 50, 50);
  charge.set_sequence(4);
  charge.set_time_s(Frame("s", 50).time_s());
  EXPECT_EQ(client_.Step(charge).value().stop_reason(), v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(Durable, GrowthIsBoundedAndADamagedSnapshotIsRebuilt) {
  OpenWithRover(client_, Room("s", 10));
  for (int sequence = 1; sequence <= 2400; ++sequence) {
    v1::StepRequest frame = Frame("s", sequence);
    frame.set_observe_only(true);
    ASSERT_EQ(client_.Step(frame).status(), absl::OkStatus());
  }
  EXPECT_EQ(Sql("SELECT count(*) FROM aspire_records WHERE kind = 3"), 3);
  EXPECT_THAT(Sql("SELECT count(*) FROM aspire_records WHERE kind = 2"),
              AllOf(::testing::Ge(2048), ::testing::Le(4097)));

  const std::string before = StateOf(client_, "s").DebugString();
  CrashAndEdit(
      "UPDATE aspire_records SET body = substr(body, 1, 500) "
      "WHERE kind = 3 AND position = (SELECT snapshot_position FROM aspire_sessions)");
  EXPECT_EQ(StateOf(client_, "s").DebugString(), before);
  EXPECT_EQ(server_.Metric(ErrorsOfKind("damaged")), 1);

  EXPECT_EQ(Sessions({"delete", "s"}).output, "Deleted session s.\n");
  EXPECT_EQ(Sql("SELECT count(*) FROM aspire_records"), 0);
}

TEST_F(Durable, DamageIsNamedAndHarmsNoOtherSession) {
  for (const char* id : {"flipped", "gap", "tail", "sound"}) {
    OpenWithRover(client_, Room(id));
    SendFrames(client_, id, 1, 5);
  }
  CrashAndEdit(
      "UPDATE aspire_records SET body = zeroblob(length(body)) WHERE session = 1 AND position = 6;"
      "DELETE FROM aspire_records WHERE (session, position) IN (VALUES (2, 4), (3, 11))");
  EXPECT_THAT(StatusText(client_.Step(Frame("flipped", 6))),
              HasSubstr("DATA_LOSS: session \"flipped\" is damaged: journal entry 6 fails its"));
  EXPECT_THAT(StatusText(client_.Step(Frame("gap", 6))), HasSubstr("entry 4 is missing"));
  EXPECT_THAT(StatusText(client_.Step(Frame("tail", 6))), HasSubstr("entry 11 is missing"));
  EXPECT_EQ(server_.Metric(ErrorsOfKind("damaged")), 3);
  EXPECT_EQ(SendFrames(client_, "sound", 6, 6).estimate().DebugString(), FaultlessBelief(6));

  ASSERT_EQ(Sessions({"export", "flipped", folder_ / "f"}).exit_status, 0);
  const Finished replay = RunProgram({"aspire", "replay", folder_ / "f"});
  EXPECT_EQ(replay.exit_status, 1);
  EXPECT_THAT(replay.output,
              AllOf(HasSubstr("r #2 at"), HasSubstr("ended early: journal entry 6")));
  EXPECT_THAT(Sessions({"import", folder_ / "f", "--as", "x"}).output,
              HasSubstr("damaged session"));
  ASSERT_EQ(Sessions({"delete", "flipped"}).exit_status, 0);
  OpenWithRover(client_, Room("flipped"));
}

TEST_F(Durable, ALaterReleasesSessionIsRefusedAndLeftAsItIs) {
  OpenWithRover(client_, Room("s"));
  // Its one entry becomes a header of format 3, whose checksum covers its position and kind too.
  const std::string header("\3\0\0\0\0\0\0\0", 8);
  const std::string summed = std::string("\1\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0", 16) + header;
  const uint32_t sum = crc32_z(0, reinterpret_cast<const Bytef*>(summed.data()), summed.size());
  const std::string body =
      absl::BytesToHexString(std::string(reinterpret_cast<const char*>(&sum), 4) + header);
  CrashAndEdit("UPDATE aspire_records SET body = X'" + body + "' WHERE position = 1");
  EXPECT_THAT(StatusText(client_.Step(Frame("s", 1))),
              HasSubstr("needs a later aspire-server: journal entry 1 has format 3"));
  server_.Restart(SIGTERM);
  EXPECT_EQ(Sql("SELECT epoch FROM aspire_sessions"), 1);
  EXPECT_EQ(Sql("SELECT count(*) FROM aspire_records"), 2);
  EXPECT_EQ(Sql("SELECT count(*) FROM aspire_records WHERE body = X'" + body + "'"), 1);
}

TEST_F(Durable, FollowOptionsAndThePauseOfARobotThatLeftOutliveARestart) {
  OpenWithRover(client_, Room("s"));
  v1::RemoveRobotRequest leave;
  leave.set_session_id("s");
  leave.set_robot_id("r");
  v1::SetFollowOptionsRequest change;
  change.set_session_id("s");
  ASSERT_EQ(Sessions({"pause", "s", "--robot", "r"}).exit_status, 0);
  // The first comes back from the journal, and the second from a snapshot.
  for (const int signal : {SIGKILL, SIGTERM}) {
    change.mutable_follow()->set_distance_m(0.1 * signal);
    ASSERT_EQ(client_.SetFollowOptions(change), absl::OkStatus());
    ASSERT_EQ(client_.RemoveRobot(leave), absl::OkStatus());
    server_.Restart(signal);
    EXPECT_EQ(StateOf(client_, "s").follow().distance_m(), 0.1 * signal);
    ASSERT_EQ(client_.AddRobot(Rover("s")), absl::OkStatus());
    EXPECT_EQ(SendFrames(client_, "s", 1, 1).stop_reason(), v1::STOP_REASON_PAUSED);
  }
}

TEST_F(Durable, AFullDiskRefusesChangesWholeAndThenMends) {
  OpenWithRover(client_, Room("s"));
  SendFrames(client_, "s", 1, 30);
  const auto allow_bytes = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server_.process().pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  allow_bytes(8192);
  EXPECT_THAT(StatusText(client_.Step(Frame("s", 31))),
              HasSubstr("RESOURCE_EXHAUSTED: the store's disk is full"));
  EXPECT_THAT(StatusText(client_.CreateSession(Room("other"))), HasSubstr("disk is full"));
  EXPECT_EQ(server_.Metric(ErrorsOfKind("full")), 2);

  allow_bytes(RLIM_INFINITY);
  EXPECT_EQ(StateOf(client_, "s").robots(0).last_sequence(), 30);
  EXPECT_EQ(SendFrames(client_, "s", 31, 40).estimate().DebugString(), FaultlessBelief(40));
  EXPECT_EQ(client_.ListSessions({}).value().sessions_size(), 1);
}

TEST_F(Durable, RefusesAFileInUseALaterFormatAndAStrangeFile) {
  const auto start_on = [](const std::string& path) {
    const Finished run = RunProgram({"aspire-server", "--listen", "127.0.0.1:0", "--http",
                                     "127.0.0.1:0", "--store", "sqlite:" + path});
    EXPECT_EQ(run.exit_status, 1);
    return run.output;
  };
  std::filesystem::create_symlink(file_, folder_ / "alias");
  EXPECT_THAT(start_on(folder_ / "alias"), HasSubstr("another aspire-server is using it"));
  EXPECT_EQ(std::filesystem::status(file_).permissions(),
            static_cast<std::filesystem::perms>(0600));
  server_.process().Stop(SIGTERM);
  Sql("UPDATE aspire_store SET format = 2");
  EXPECT_THAT(start_on(file_), HasSubstr("its tables have format 2"));
  const std::string notes(2000, 'x');
  std::ofstream(folder_ / "notes") << notes;
  EXPECT_THAT(start_on(folder_ / "notes"), HasSubstr("file is not a database"));
  EXPECT_EQ(ReadWholeFile(folder_ / "notes"), notes);
}

TEST_F(Durable, AnOldBackupIsNotEmptiedWhenItIsOpened) {
  OpenWithRover(client_, Room("s"));
  CrashAndEdit("UPDATE aspire_sessions SET changed_unix_s = changed_unix_s - 86400 * 8.1");
  ASSERT_TRUE(Eventually([&] {
    return absl::StrContains(server_.process().Output(), "will expire unless they are used");
  }));
  EXPECT_EQ(StateOf(client_, "s").robots_size(), 1);
  // The count shows that the server has looked again.
  OpenWithRover(client_, Room("t"));
  ASSERT_TRUE(Eventually([&] { return server_.Metric("aspire_store_sessions") == 2; }));
  EXPECT_THAT(Sessions({"list"}).output, HasSubstr("8 days"));
  SendFrames(client_, "s", 1, 1);
  EXPECT_LT(client_.ListSessions({}).value().sessions(0).idle_s(), 3600);
}

TEST_F(Durable, IdleSessionsExpire) {
  OpenWithRover(client_, Room("s"));
  server_.process().Stop(SIGTERM);
  const Replica hasty("sqlite:" + file_, {"--idle-expiry-s", "0.2"});
  EXPECT_TRUE(Eventually([&] { return hasty.Metric("aspire_expired_sessions_total") == 1; }));
  EXPECT_EQ(Sql("SELECT count(*) FROM aspire_records"), 0);
}

TEST_F(Durable, ASessionInUseOutlivesALeapOfTheClock) {
  OpenWithRover(client_, Room("s"));
  Sql("UPDATE aspire_sessions SET changed_unix_s = changed_unix_s - 86400 * 30");
  // The count shows that the server has looked, and the second that it has had time to act.
  for (const int count : {2, 3}) {
    OpenWithRover(client_, Room(std::to_string(count)));
    ASSERT_TRUE(Eventually([&] { return server_.Metric("aspire_store_sessions") == count; }));
  }
  EXPECT_EQ(client_.Step(Frame("s", 1)).status(), absl::OkStatus());
}

TEST(InMemory, IdleSessionsExpire) {
  Replica server("memory", {"--idle-expiry-s", "0.2"});
  const Client client(server.grpc.address());
  ASSERT_EQ(client.CreateSession(Room("s")).status(), absl::OkStatus());
  EXPECT_TRUE(Eventually([&] { return server.Metric("aspire_expired_sessions_total") == 1; }));
  EXPECT_TRUE(client.ListSessions({}).value().sessions().empty());
}

TEST_F(Durable, ASessionMovesToMemoryAndBackAndReplays) {
  const std::string archive = folder_ / "s.aspire";
  OpenWithRover(client_, Room("s"));
  const v1::StepResponse answer = SendFrames(client_, "s", 1, 150);
  ASSERT_EQ(Sessions({"export", "s", archive}).exit_status, 0);
  const Finished replay = RunProgram({"aspire", "replay", archive});
  EXPECT_EQ(replay.exit_status, 0);
  EXPECT_THAT(replay.output, AllOf(HasSubstr("r joined"), HasSubstr("All 150 answered steps")));
  EXPECT_THAT(Sessions({"import", archive}).output, HasSubstr("give another id with --as"));

  Replica other("memory");
  const Client elsewhere(other.grpc.address());
  EXPECT_EQ(Sessions({"import", archive}, &other).output, "Imported session s.\n");
  EXPECT_EQ(SendFrames(elsewhere, "s", 150, 150).DebugString(), answer.DebugString());
  SendFrames(elsewhere, "s", 151, 160);
  ASSERT_EQ(Sessions({"export", "s", archive}, &other).exit_status, 0);
  ASSERT_EQ(Sessions({"import", archive, "--as", "back"}).exit_status, 0);
  SendFrames(client_, "back", 161, 165);
  server_.Restart(SIGKILL);
  EXPECT_EQ(SendFrames(client_, "back", 166, 170).estimate().DebugString(), FaultlessBelief(170));

  const std::string bytes = ReadWholeFile(archive);
  for (const std::string& bad :
       {bytes.substr(0, bytes.size() - 1), bytes.substr(1), std::string()}) {
    std::ofstream(archive, std::ios::binary) << bad;
    const Finished refused = Sessions({"import", archive, "--as", "bad"});
    EXPECT_EQ(refused.exit_status, 2);
    EXPECT_THAT(refused.output, HasSubstr("s.aspire: "));
  }
  EXPECT_EQ(client_.ListSessions({}).value().sessions_size(), 2);
}

TEST_F(Durable, TheCommandLineListsShowsAndPauses) {
  EXPECT_EQ(Sessions({"list"}).output, "There are no sessions.\n");
  v1::CreateSessionRequest lab = Room("lab");
  lab.set_label(std::string(257, 'x'));
  EXPECT_THAT(StatusText(client_.CreateSession(lab)),
              HasSubstr("label has 257 bytes; it must have at most 256"));
  lab.set_label("second\nfloor");
  OpenWithRover(client_, lab);
  OpenWithRover(client_, Room("two words"));
  SendFrames(client_, "lab", 1, 30);
  EXPECT_EQ(Sessions({"pause", "lab"}).output, "Paused session lab.\n");
  EXPECT_EQ(Sessions({"pause", "lab", "--robot", "r"}).output, "Paused robot r of session lab.\n");
  server_.Restart(SIGKILL);
  EXPECT_THAT(Sessions({"list"}).output,
              AllOf(::testing::ContainsRegex("lab +tracking +yes +1 +30 "),
                    HasSubstr("\"two words\"  searching")));
  EXPECT_THAT(Sessions({"list", "--json"}).output, HasSubstr("\"session_id\": \"lab\""));
  EXPECT_THAT(
      Sessions({"show", "lab"}).output,
      AllOf(HasSubstr("lab (paused)\nLabel      \"second\\"), HasSubstr("30  active, paused")));
  EXPECT_EQ(Sessions({"resume", "lab", "--json"}).output, "{\n \"session_id\": \"lab\"\n}\n");
  EXPECT_EQ(SendFrames(client_, "lab", 31, 31).stop_reason(), v1::STOP_REASON_PAUSED);
  Sessions({"resume", "lab", "--robot", "r"});
  EXPECT_NE(SendFrames(client_, "lab", 32, 32).stop_reason(), v1::STOP_REASON_PAUSED);
  for (const char* verb : {"show", "pause", "delete"}) {
    const Finished refused = Sessions({verb, "nowhere"});
    EXPECT_EQ(refused.exit_status, 2);
    EXPECT_THAT(refused.output, HasSubstr("\"nowhere\" names no session"));
  }
}

// The two files hold one session, in format 1 from a filter older than release 0.1.0's: frames 19
// to 27, a snapshot, frames 28 to 30, and a pause. They must never be written again.
TEST_F(Durable, OpensWhatAnEarlierFilterWroteAndDoesNotCallItExact) {
  const std::string fixtures = ASPIRE_SOURCE_DIR "/tests/store/format-1/";
  server_.process().Stop(SIGTERM);
  std::filesystem::remove(file_);
  Sql(ReadWholeFile(fixtures + "sessions.sql"));
  server_.Start();
  ASSERT_EQ(Sessions({"import", fixtures + "s.aspire", "--as", "imported"}).exit_status, 0);
  for (const char* id : {"s", "imported"}) {
    const v1::GetSessionResponse state = StateOf(client_, id);
    EXPECT_TRUE(state.paused());
    EXPECT_EQ(state.robots(0).last_sequence(), 30);
    const v1::StepResponse answer = SendFrames(client_, id, 30, 34);
    EXPECT_EQ(answer.mode(), v1::MODE_TRACKING);
    EXPECT_NEAR(answer.estimate().mean().x_m(), 2 + Frame(id, 34).detections(0).range_m(), 0.5);
  }
  EXPECT_THAT(server_.process().Output(), HasSubstr("exact=false"));
}

}  // namespace
}  // namespace aspire::rig
