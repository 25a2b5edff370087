// The live map and the bystanders' tracks, through restarts, moves and long use.
#include <random>

#include "tests/store/support.h"

namespace aspire::rig {
namespace {

class LiveState : public ::testing::Test {
 protected:
  Folder folder_;
  const std::string file_ = folder_ / "sessions.db";
  Replica server_{"sqlite:" + file_};
  const Client client_{server_.grpc.address()};
};

// Gives the last answer's beliefs, which unlike its command do not depend on earlier plans.
std::string LiveThrough(const Client& client, int first, int last) {
  v1::StepResponse answer;
  for (int sequence = first; sequence <= last; ++sequence) {
    if (sequence % 25 == 0) {
      EXPECT_EQ(client.UpdateMap(SlamUpdate("s", sequence / 25)).status(), absl::OkStatus());
    }
    if (sequence % 40 == 0) {
      v1::SelectTargetRequest choice;
      choice.set_session_id("s");
      choice.set_in_front_of_robot_id("r");
      EXPECT_EQ(client.SelectTarget(choice).status(), absl::OkStatus());
    }
    answer = client.Step(BusyFrame("s", sequence)).value();
  }
  return answer.estimate().DebugString() + answer.people().DebugString();
}

TEST_F(LiveState, GoesOnExactlyAfterKillsStopsAndAMove) {
  Replica faultless("memory");
  const Client reference(faultless.grpc.address());
  for (const Client* client : {&client_, &reference}) OpenBusyRoom(*client, Room("s"));
  for (int turn = 0; turn < 4; ++turn) {
    const int last = 45 * turn + 45;
    ASSERT_EQ(LiveThrough(client_, last - 44, last), LiveThrough(reference, last - 44, last));
    server_.Restart(turn % 2 == 0 ? SIGKILL : SIGTERM);
    ASSERT_EQ(StateOf(client_, "s").DebugString(), StateOf(reference, "s").DebugString());
    EXPECT_THAT(server_.process().Output(), HasSubstr("exact=true"));
  }
  EXPECT_GT(faultless.Metric(R"(aspire_map_found_cells_total{finding="obstacle"})"), 0);
  EXPECT_GT(faultless.Metric("aspire_bystanders"), 0);

  const std::string archive = folder_ / "s.aspire";
  const Replica other("memory");
  for (const auto& [words, to] : {std::pair(std::vector<std::string>{"export", "s"}, &server_.grpc),
                                  {{"import"}, &other.grpc}}) {
    std::vector<std::string> command = {"aspire", "sessions"};
    command.insert(command.end(), words.begin(), words.end());
    command.insert(command.end(), {archive, "--server", to->address()});
    ASSERT_EQ(RunProgram(command).exit_status, 0);
  }
  EXPECT_EQ(LiveThrough(Client(other.grpc.address()), 181, 205), LiveThrough(reference, 181, 205));
  const Finished replay = RunProgram({"aspire", "replay", archive});
  EXPECT_EQ(replay.exit_status, 0) << replay.output;
}

TEST_F(LiveState, FindingsThatWereAdoptedBehindTheStepsAreRedoneInTheirPlace) {
  v1::CreateSessionRequest room = Room("s");
  room.mutable_planner()->set_time_budget_s(0.001);
  OpenBusyRoom(client_, room);
  int last = 0;
  ASSERT_TRUE(Eventually([&] {
    LiveThrough(client_, last + 1, last + 10);
    last += 10;
    return server_.Metric(R"(aspire_map_change_duration_seconds_count{cause="findings"})") > 1;
  }));
  LiveThrough(client_, last + 1, last + 10);
  server_.Restart(SIGKILL);
  EXPECT_EQ(StateOf(client_, "s").robots(0).last_sequence(), last + 10);
  EXPECT_THAT(server_.process().Output(), HasSubstr("exact=true"));
}

TEST_F(LiveState, AZoneOutlivesLaterMapsAndEitherKindOfRestart) {
  OpenWithRover(client_, Room("s"));
  v1::UpdateMapRequest closure;
  closure.set_session_id("s");
  v1::OccupancyGrid& mask = *closure.mutable_keep_out()->mutable_mask() = Room("s").map();
  mask.mutable_cells()->assign(mask.cells().size() * 0.7, 100).resize(100 * 100);
  ASSERT_EQ(client_.UpdateMap(closure).status(), absl::OkStatus());
  int sequence = 0;
  for (const int signal : {SIGKILL, SIGTERM, SIGKILL}) {
    ++sequence;
    EXPECT_EQ(client_.UpdateMap(SlamUpdate("s", sequence)).value().map_revision(), sequence + 1);
    server_.Restart(signal);
    EXPECT_THAT(SendFrames(client_, "s", sequence, sequence).stop_detail(),
                HasSubstr("keep-out zone"));
  }
}

TEST_F(LiveState, MapsThatDoNotCompressLeaveTheStoreAndTheMemoryBounded) {
  OpenWithRover(client_, Room("s", 10));
  // A mask is as large in the store as a map, and quicker to adopt. This one packs to 0.2 MB.
  v1::UpdateMapRequest update = SlamUpdate("s", 1);
  v1::OccupancyGrid& noise = *update.mutable_keep_out()->mutable_mask();
  noise.set_width(850);
  noise.set_height(850);
  noise.set_resolution_m(0.01);
  noise.mutable_origin()->set_x_m(50);
  std::mt19937 random(1);
  for (int i = 0; i < 850 * 850; ++i) noise.mutable_cells()->push_back("\0\x64\xff"[random() % 3]);
  // Steps would bring snapshots of their own, so there are none.
  const auto send = [&](int count) {
    for (int i = 0; i < count; ++i) ASSERT_EQ(client_.UpdateMap(update).status(), absl::OkStatus());
  };
  send(100);
  EXPECT_GT(RunSqlite(file_, "SELECT min(position) FROM aspire_records WHERE kind = 2"), 30);
  EXPECT_LT(RunSqlite(file_, "SELECT sum(length(body)) FROM aspire_records"), 20 << 20);
  EXPECT_LT(server_.Metric("process_resident_memory_bytes"), 120 << 20);
  server_.Restart(SIGKILL);
  EXPECT_EQ(StateOf(client_, "s").map_revision(), 100);
}

}  // namespace
}  // namespace aspire::rig
