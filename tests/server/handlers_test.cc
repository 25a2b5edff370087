// The handlers without gRPC, so that this file can also run under ThreadSanitizer.
#include <google/protobuf/stubs/logging.h>
#include <gtest/gtest.h>

#include <atomic>
#include <random>
#include <thread>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "server/api/parse.h"
#include "server/service/planner_rpcs.h"
#include "tests/server/program.h"
#include "tests/server/script.h"

namespace aspire::server {
namespace {

TEST(HandlersTest, StaySoundUnderOddRequestsFromManyThreads) {
  SetLogLevel(LogLevel::kError);
  const google::protobuf::LogSilencer quiet;
  const ScratchFolder folder;
  Metrics metrics;
  MemoryBudget memory(int64_t{16} << 30, metrics);
  Service service(2, 3, metrics);
  const auto store = StoreLocation::Parse("sqlite:" + (folder.path / "sessions.db").string());
  ASSERT_EQ(service.Open({.store = store.value()}, memory), absl::OkStatus());
  RpcTable table;
  service.AddArchiveRpcs(table);
  AddPlannerRpcs(service, memory, table);

  std::atomic<int> steps = 0;
  std::atomic<int> refusals = 0;
  const auto observe = [&](const auto& request, const absl::Status& status, const auto* answer) {
    EXPECT_EQ(FlawIn(status, answer), "") << request.ShortDebugString();
    steps += dynamic_cast<const v1::StepResponse*>(answer) != nullptr;
    refusals += absl::IsInvalidArgument(status);
  };
  const auto play = [&](int seed) {
    std::mt19937 random(seed);
    for (int round = 0; round < 40; ++round) {
      std::vector<uint8_t> script(300);
      for (uint8_t& byte : script) byte = random() % 2 == 0 ? 0 : random();
      PlayScript(table, script, observe);
      metrics.Render(service.TakeCensus());
    }
  };
  std::vector<std::jthread> clients(6);
  for (int i = 0; i < std::ssize(clients); ++i) clients[i] = std::jthread(play, i);
  clients.clear();
  service.Close(absl::UnavailableError("the test is over"));
  EXPECT_GT(steps, 10);
  EXPECT_GT(refusals, 10);
}

TEST(HandlersTest, MemoryIsNoLongerReservedWhenTheAnswerIsGiven) {
  SetLogLevel(LogLevel::kError);
  Metrics metrics;
  MemoryBudget memory(int64_t{16} << 30, metrics);
  Service service(1, 3, metrics);
  RpcTable table;
  AddPlannerRpcs(service, memory, table);
  int answers = 0;
  PlayScript(table, std::vector<uint8_t>(2), [&](const auto&, const absl::Status& status, auto) {
    EXPECT_EQ(status, absl::OkStatus());
    EXPECT_EQ(memory.reserved_bytes(), 0);
    ++answers;
  });
  EXPECT_EQ(answers, 2) << "a session and a robot";
}

TEST(ParseTest, CountsFieldsAtAnyDepthBeforeBuildingThem) {
  v1::CreateSessionRequest request;
  request.mutable_map()->set_cells(std::string(limits::kRequestFields, '\0'));
  v1::Polygon& zone = *request.add_keep_out_zones();
  while (zone.vertices_size() < limits::kRequestFields - 3) zone.add_vertices();
  v1::CreateSessionRequest parsed;
  std::string wire = request.SerializeAsString();
  EXPECT_EQ(ParseRequest(wire, parsed), absl::OkStatus());
  EXPECT_EQ(parsed.SerializeAsString(), wire);
  wire.pop_back();
  EXPECT_TRUE(absl::IsInvalidArgument(ParseRequest(wire, parsed)));

  zone.add_vertices();
  EXPECT_TRUE(absl::IsResourceExhausted(ParseRequest(request.SerializeAsString(), parsed)));
  request.clear_keep_out_zones();
  request.mutable_planner()->mutable_disabled_additions()->Resize(limits::kRequestFields, 1);
  EXPECT_TRUE(absl::IsResourceExhausted(ParseRequest(request.SerializeAsString(), parsed)));
}

}  // namespace
}  // namespace aspire::server
