// The real aspire-server: its flags, its output and its signals.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using testing::HasSubstr;

constexpr char kFreePorts[] = "--listen 127.0.0.1:0 --http 127.0.0.1:0";

class Program {
 public:
  explicit Program(const std::string& flags) {
    std::vector<std::string> words = absl::StrSplit(flags, ' ');
    words.insert(words.begin(), ASPIRE_BIN_DIR "/aspire-server");
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
    int out[2];
    int err[2];
    EXPECT_TRUE(pipe2(out, O_CLOEXEC) == 0 && pipe2(err, O_CLOEXEC) == 0);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, err[1], STDERR_FILENO);
    EXPECT_EQ(posix_spawn(&pid_, argv[0], &actions, nullptr, argv.data(), environ), 0);
    posix_spawn_file_actions_destroy(&actions);
    close(out[1]);
    close(err[1]);
    output_ = out[0];
    errors_ = err[0];
  }

  ~Program() {
    if (pid_ > 0) Stop(SIGKILL);
    close(output_);
    close(errors_);
  }

  // Waits for the ready line, and returns the gRPC address in it.
  std::string AwaitAddress() const {
    const std::string line = ReadUntil(output_, '\n');
    EXPECT_THAT(line, testing::MatchesRegex(
                          "listening grpc=127.0.0.1:[1-9][0-9]* http=127.0.0.1:[1-9][0-9]*"));
    const size_t start = line.find('=') + 1;
    return line.substr(start, line.find(' ', start) - start);
  }

  // The exit code, or -1 if a signal ended it.
  int Wait() {
    int status = 0;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  int Stop(int signal) {
    kill(pid_, signal);
    return Wait();
  }

  std::string Output() const { return ReadUntil(output_, '\0'); }
  std::string Errors() const { return ReadUntil(errors_, '\0'); }

 private:
  static std::string ReadUntil(int pipe, char end) {
    std::string text;
    for (char next = 0; read(pipe, &next, 1) == 1 && next != end;) text += next;
    return text;
  }

  pid_t pid_ = 0;
  int output_ = -1;
  int errors_ = -1;
};

class SignalTest : public ServerTest, public testing::WithParamInterface<int> {
  void SetUp() override {}
};

TEST_P(SignalTest, ExitsCleanlyWithStreamsOpenAndAStepRunning) {
  Program program(absl::StrCat(kFreePorts, " --store memory"));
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
  EXPECT_THAT(program.Errors(), HasSubstr("session \"idle\": robot \"r\" joined"));
}

INSTANTIATE_TEST_SUITE_P(Program, SignalTest, testing::Values(SIGTERM, SIGINT));

TEST(ProgramTest, NeverSharesAPort) {
  Program first(kFreePorts);
  const std::string taken = first.AwaitAddress();
  for (const char* flags : {"--http 127.0.0.1:0 --listen ", "--listen 127.0.0.1:0 --http "}) {
    Program second(flags + taken);
    EXPECT_EQ(second.Wait(), 1);
    EXPECT_THAT(second.Errors(), HasSubstr("cannot listen on " + taken));
    EXPECT_EQ(second.Output(), "");
  }
}

TEST(ProgramTest, RestartsOnItsPortAtOnce) {
  Program first("--listen localhost:0 --http localhost:0");
  const std::string address = first.AwaitAddress();
  const auto channel = Connect(address);
  EXPECT_EQ(EndCall(*BeginCall(channel, Room())), absl::OkStatus());
  first.Stop(SIGKILL);
  EXPECT_EQ(Program("--http 127.0.0.1:0 --listen " + address).AwaitAddress(), address);
}

TEST(ProgramTest, RefusesBadFlags) {
  const std::pair<const char*, const char*> cases[] = {
      {"--listen 0.0.0.0:0", "add --insecure"},
      {"--listen [::]:0", "add --insecure"},
      {"--listen 127.0.0.1:0 --http 0.0.0.0:0", "--http 0.0.0.0:0 is open to other machines"},
      {"--listen 50051", "must be HOST:PORT"},
      {"--listen 127.0.0.1:65536", "must be HOST:PORT"},
      {"--store sqlite:state.db", "it must be \"memory\""},
      {"--store postgresql://user:secret@db", "\"postgresql\" is not a store"},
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
