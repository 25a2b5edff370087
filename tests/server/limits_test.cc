// What the server does when it is asked for too much, and what its HTTP port lets a browser do.
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <fstream>

#include "absl/strings/str_cat.h"
#include "server/scheduling/machine.h"
#include "server/scheduling/rate_meter.h"
#include "server/transport/browser_checks.h"
#include "server/transport/http_server.h"
#include "tests/server/fixture.h"
#include "tests/server/program.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using testing::HasSubstr;
using testing::StartsWith;

class MemoryCapTest : public ServerTest {
 protected:
  static constexpr int kLimitMib = 128;

  // The kernel's cap also counts threads' stacks, which are mostly never touched.
  void SetUp() override {
    channel_ = Connect(program_.AwaitAddress());
    const rlim_t cap = (Mib("VmData:") + 3 * kLimitMib) << 20;
    const rlimit data{cap, cap};
    ASSERT_EQ(prlimit(program_.pid(), RLIMIT_DATA, &data, nullptr), 0);
    Open();
  }

  void TearDown() override {
    Step(Frame(1));
    EXPECT_LT(Mib("VmHWM:"), 2 * kLimitMib);
  }

  int64_t Mib(const std::string& key) const {
    std::ifstream status(absl::StrCat("/proc/", program_.pid(), "/status"));
    for (std::string word; status >> word && word != key;) {
    }
    int64_t kib = 0;
    status >> kib;
    return kib >> 10;
  }

  Program program_{absl::StrCat(kFreePorts, " --workers 2 --memory-limit-mib ", kLimitMib)};
};

TEST_F(MemoryCapTest, SessionsAreRefusedUntilOneMakesRoom) {
  const auto large = [](int i) {
    return Room(absl::StrCat("session_id: 'large", i, "' planner { particles: 200000 }"));
  };
  int made = 0;
  absl::Status status;
  while (made < 100 && (status = Try(large(made))).ok()) ++made;
  EXPECT_TRUE(Refused(status, kResourceExhausted, "--memory-limit-mib"));
  EXPECT_GE(made, 2);
  Do(Rover("rejoin: true"));
  for (int i = 0; i < made; ++i) {
    Do(Make<v1::DeleteSessionRequest>(absl::StrCat("session_id: 'large", i, "'")));
  }
  EXPECT_TRUE(Eventually([&] { return Try(large(0)).ok(); }));
}

TEST_F(MemoryCapTest, HugeRequestsAreRefused) {
  v1::CreateSessionRequest session = Room("session_id: 'huge' map { width: 5000 height: 5000 }");
  session.mutable_map()->mutable_cells()->resize(5000 * 5000);
  EXPECT_TRUE(Refused(Try(session), kResourceExhausted, "MiB of memory"));

  v1::UpdateMapRequest update = Make<v1::UpdateMapRequest>("session_id: 's'");
  *update.mutable_map() = With(session.map(), "width: 3500 height: 3500");
  update.mutable_map()->mutable_cells()->resize(3500 * 3500);
  EXPECT_TRUE(Refused(Try(update), kResourceExhausted, "MiB of memory"));

  const auto send = [&](const std::string& method, int empty_entries) {
    std::string bytes(2 * empty_entries, '\0');
    for (int i = 0; i < empty_entries; ++i) bytes[2 * i] = 6 << 3 | 2;  // Zones, or detections.
    RawCall call(channel_, "/aspire.v1.PlannerService/" + method);
    call.Write(bytes);
    return EndCall(call);
  };
  EXPECT_TRUE(Refused(send("CreateSession", 8'000'000), kResourceExhausted, "500000 fields"));
  EXPECT_TRUE(Refused(send("Step", 600'000), kResourceExhausted, "at most 1048576"));
  EXPECT_EQ(send("CreateSession", limits::kRequestBytes / 2 + 1).code(), kResourceExhausted);
}

TEST_F(MemoryCapTest, StreamsAreLimitedAndOtherCallsGoOn) {
  std::vector<std::unique_ptr<RawCall>> streams(limits::kStreams);
  for (auto& stream : streams) stream = std::make_unique<RawCall>(channel_, kStreamPath);
  const std::string full = absl::StrCat("\naspire_streams ", limits::kStreams);
  ASSERT_TRUE(Eventually(
      [&] { return Http(program_.http_port(), "GET /metrics").find(full) != std::string::npos; }));
  RawCall extra(channel_, kStreamPath);
  EXPECT_TRUE(Refused(EndCall(extra), kResourceExhausted, "4096 streams"));
  Do(Make<v1::SetPausedRequest>("session_id: 's' paused: true"));
}

using OverloadTest = ServerTest;

TEST_F(OverloadTest, AHeavySessionGivesWayToALightOne) {
  Open(Room("session_id: 'light'"));
  int round = 0;
  for (const char* limit : {"planner { time_budget_s: 60 }", ""}) {
    const std::string id = absl::StrCat("session_id: 'heavy", ++round, "' ");
    Open(TirelessRoom(id + limit));
    Do(Rover(id + "robot_id: 'mate' pose { y_m: 2 }"));
    const auto first = BeginRunning(Frame(1, id));
    const auto second = BeginRunning(Frame(1, id + "robot_id: 'mate' pose { y_m: 2 }"));
    Step(Frame(round, "session_id: 'light'"));
    EXPECT_GE(Metric("aspire_plans_total{end=\"time\"}"), round);
  }
}

TEST(RateMeterTest, AdmitsABurstAndThenTheRate) {
  RateMeter meter;
  const auto admitted_at = [&](double time_s) {
    int count = 0;
    while (meter.TryTake(100, Clock::time_point() + Span(time_s))) ++count;
    return count;
  };
  EXPECT_EQ(admitted_at(10), 100);
  EXPECT_EQ(admitted_at(10.255), 25);
  EXPECT_EQ(admitted_at(100), 100);
}

TEST(MachineTest, ReadsTheTightestLimitOfEitherKindOfControlGroup) {
  const ScratchFolder unified;
  unified.Write("proc/self/cgroup", "0::/a/b\n");
  unified.Write("sys/fs/cgroup/a/memory.max", "5000000\n");
  unified.Write("sys/fs/cgroup/a/b/memory.max", "max\n");
  unified.Write("sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
  EXPECT_EQ(UsableMemoryBytes(unified.path), 5'000'000);
  EXPECT_EQ(UsableCores(unified.path), UsableCores(unified.path / "nothing"));
  unified.Write("sys/fs/cgroup/cpu.max", "150000 100000\n");
  EXPECT_EQ(UsableCores(unified.path), 1);

  const ScratchFolder split;
  split.Write("proc/self/cgroup", "4:memory:/hidden\n2:cpu,cpuacct:/\n");
  split.Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000000\n");
  split.Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "20000\n");
  split.Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(UsableMemoryBytes(split.path), 7'000'000);
  EXPECT_EQ(UsableCores(split.path), 1);
}

TEST(MachineTest, HeedsALimitOnAddressSpace) {
  rlimit before{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &before), 0);
  Instruments instruments;
  MemoryBudget budget(int64_t{1} << 50, instruments);
  const rlimit tight{rlim_t{1} << 45, before.rlim_max};  // Even a sanitizer maps less.
  if (setrlimit(RLIMIT_AS, &tight) != 0) GTEST_SKIP() << "the address space is limited already";
  EXPECT_LT(AddressSpaceLeftBytes().value(), int64_t{1} << 45);
  EXPECT_TRUE(absl::IsResourceExhausted(budget.Reserve(int64_t{1} << 45).status()));
  EXPECT_EQ(budget.Reserve(1 << 20).status(), absl::OkStatus());
  setrlimit(RLIMIT_AS, &before);
}

class HttpTest : public testing::Test {
 protected:
  static HttpResponse Echo(const HttpRequest& request) {
    return {.body = request.query.at("q") + "," + request.body};
  }

  static HttpResponse Count(const HttpRequest& /*request*/) { return {.body = "1 2 3"}; }

  std::string Post(const std::string& headers, const std::string& body = "b") const {
    return Http(server_->address().port, "POST /echo?q=a%26", {.headers = headers, .body = body});
  }

  Instruments instruments_;
  Gate gate_{nullptr, 1, instruments_};
  const std::unique_ptr<HttpServer> server_ =
      HttpServer::Start(
          {}, "",
          {{"POST", "/echo", Access::kOperator, Echo}, {"GET", "/count", Access::kViewer, Count}},
          gate_)
          .value();
};

TEST_F(HttpTest, CarriesQueriesAndBodies) {
  const int port = server_->address().port;
  EXPECT_THAT(Post(""), testing::EndsWith("\r\n\r\na&,b"));
  EXPECT_THAT(Post("", std::string(limits::kHttpBodyBytes, 'b')), StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(Post("Content-Length: 65537\r\n", ""), StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(Http(port, "GET /count"), testing::EndsWith("\r\n\r\n1 2 3"));
  EXPECT_THAT(Http(port, "GET /echo"), HasSubstr("Allow: POST"));
  EXPECT_THAT(Http(port, "POST /echo"), StartsWith("HTTP/1.1 500")) << "the handler threw";
}

TEST_F(HttpTest, AnotherSiteCanChangeNothing) {
  for (const char* own : {"Origin: http://localhost\r\n", "Sec-Fetch-Site: same-origin\r\n"}) {
    EXPECT_THAT(Post(own), StartsWith("HTTP/1.1 200")) << own;
  }
  for (const char* other : {"Origin: http://other.test\r\n", "Origin: http://localhost:81\r\n",
                            "Origin: null\r\n", "Sec-Fetch-Site: cross-site\r\n",
                            "Sec-Fetch-Site: same-site\r\nOrigin: http://localhost\r\n"}) {
    EXPECT_THAT(Post(other), StartsWith("HTTP/1.1 403")) << other;
  }
}

TEST_F(HttpTest, ANameThatAStrangerCouldOwnIsRefused) {
  EXPECT_THAT(Http(server_->address().port, "GET /count", {.host = "other.test"}),
              StartsWith("HTTP/1.1 403"));
  const auto expect = [](const char* host, bool on_loopback, bool elsewhere) {
    const HttpRequest request{.headers = {{"host", host}}};
    EXPECT_EQ(CheckHostName(request, true).ok(), on_loopback) << host;
    EXPECT_EQ(CheckHostName(request, false).ok(), elsewhere) << host;
  };
  for (const char* host : {"LocalHost:1", "192.0.2.1:1", "[::1]:1"}) expect(host, true, true);
  for (const char* host : {"server:1", "robot.local"}) expect(host, false, true);
  for (const char* host : {"localhost.other.test", "127.0.0.1.test"}) expect(host, false, false);
}

TEST_F(HttpTest, StalledClientsHoldUpNobody) {
  std::vector<int> stalled(64);
  for (int& link : stalled) {
    link = server_->address().Connect(1).value();
    ASSERT_EQ(write(link, "GET /co", 7), 7);
  }
  EXPECT_THAT(Post(""), StartsWith("HTTP/1.1 200"));
  for (const int link : stalled) {
    char byte = 0;
    EXPECT_EQ(recv(link, &byte, 1, MSG_DONTWAIT), -1) << "it was answered while they still waited";
    close(link);
  }
}

}  // namespace
}  // namespace aspire::server
