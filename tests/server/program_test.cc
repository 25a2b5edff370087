// The real aspire-server: its flags, its output and its signals.
#include "tests/server/program.h"

#include <csignal>

#include "absl/strings/str_cat.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using testing::HasSubstr;

class SignalTest : public ServerTest, public testing::WithParamInterface<int> {
  void SetUp() override {}
};

TEST_P(SignalTest, ExitsCleanlyWithStreamsOpenAndAStepRunning) {
  Program program(kFreePorts);
  channel_ = Connect(program.AwaitAddress());
  Open(Room("session_id: 'idle'"));
  RawCall idle(channel_, kStreamPath);
  idle.Write(Frame(1, "session_id: 'idle'").SerializeAsString());
  ASSERT_TRUE(idle.Read());
  Open(TirelessRoom());
  const auto running = BeginRunning(Frame(1));

  EXPECT_EQ(program.Stop(GetParam()), 0);
  EXPECT_TRUE(Refused(EndCall(idle), absl::StatusCode::kUnavailable, "shutting down"));
  EXPECT_TRUE(Refused(EndCall(*running), absl::StatusCode::kUnavailable, "shutting down"));
  EXPECT_EQ(program.Output(), "");
  EXPECT_THAT(program.Errors(), HasSubstr("joined"));
}

INSTANTIATE_TEST_SUITE_P(Program, SignalTest, testing::Values(SIGTERM, SIGINT));

TEST(ProgramTest, NeverSharesAPort) {
  Program first(kFreePorts);
  const std::string taken = first.AwaitAddress();
  for (const char* flags : {"--store memory --http 127.0.0.1:0 --listen ",
                            "--store memory --listen 127.0.0.1:0 --http "}) {
    Program second(flags + taken);
    EXPECT_EQ(second.Wait(), 1);
    EXPECT_THAT(second.Errors(), HasSubstr("cannot listen on " + taken));
    EXPECT_EQ(second.Output(), "");
  }
}

TEST(ProgramTest, RestartsOnItsPortAtOnce) {
  Program first("--store memory --listen localhost:0 --http localhost:0");
  const std::string address = first.AwaitAddress();
  const auto channel = Connect(address);
  EXPECT_EQ(EndCall(*BeginCall(channel, Room())), absl::OkStatus());
  first.Stop(SIGKILL);
  EXPECT_EQ(Program("--store memory --http 127.0.0.1:0 --listen " + address).AwaitAddress(),
            address);
}

TEST(ProgramTest, ChecksAnotherServersHealth) {
  Program server(kFreePorts);
  const std::string grpc = server.AwaitAddress();
  const std::string flag = absl::StrCat("--check-health 127.0.0.1:", server.http_port());
  EXPECT_EQ(Program(flag).Wait(), 0);
  Program wrong_port("--check-health " + grpc);
  EXPECT_EQ(wrong_port.Wait(), 1);
  EXPECT_THAT(wrong_port.Errors(), HasSubstr("is it the --http address"));
}

TEST(ProgramTest, RefusesBadFlags) {
  const std::pair<const char*, const char*> cases[] = {
      {"--listen 0.0.0.0:0", "add --insecure"},
      {"--listen [::]:0", "add --insecure"},
      {"--listen 127.0.0.1:0 --http 0.0.0.0:0", "--http 0.0.0.0:0 is open to other machines"},
      {"--listen 50051", "must be HOST:PORT"},
      {"--listen 127.0.0.1:65536", "must be HOST:PORT"},
      {"--credentials / --insecure", "excludes"},
      {"--credentials /", "/ has no server.pem; name the folder `server`"},
      {"--workers 0", "--workers"},
      {"--log-level loud", "--log-level"},
      {"--port 1", "--port"}};
  for (const auto& [flags, words] : cases) {
    Program program(flags);
    EXPECT_EQ(program.Wait(), 2) << flags;
    EXPECT_THAT(program.Errors(), HasSubstr(words));
  }
}

TEST(ProgramTest, PrintsItsVersionAndHelp) {
  Program version("--version");
  EXPECT_EQ(version.Output(), "aspire-server " ASPIRE_SERVER_VERSION "\n");
  EXPECT_EQ(version.Wait(), 0);
  Program help("--help");
  EXPECT_THAT(help.Output(), testing::AllOf(HasSubstr("127.0.0.1:50051"), HasSubstr("Example")));
  EXPECT_EQ(help.Wait(), 0);
}

}  // namespace
}  // namespace aspire::server
