#include "clients/cpp/connection/local_server.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace aspire::client {
namespace {

constexpr int kStartTimeoutMs = 60'000;
constexpr std::chrono::seconds kStopTimeout{5};

std::filesystem::path ServerBesideThisProgram() {
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path() / "aspire-server";
}

// Runs between fork and exec, so it may only make system calls.
[[noreturn]] void BecomeServer(char* const* argv, pid_t parent, int output_fd, int log_fd) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setpgid(0, 0);  // Ctrl-C is for the parent, which may still have calls to make.
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  if (getppid() == parent && dup2(output_fd, STDOUT_FILENO) >= 0 &&
      dup2(log_fd, STDERR_FILENO) >= 0) {
    execv(argv[0], argv);
  }
  _exit(127);
}

}  // namespace

absl::StatusOr<std::unique_ptr<LocalServer>> LocalServer::Start(const LocalServerOptions& options) {
  const std::string program = options.program.empty() ? ServerBesideThisProgram() : options.program;
  if (access(program.c_str(), X_OK) != 0) {
    return absl::NotFoundError(absl::StrCat("there is no server program at ", program,
                                            "; build it, or name a running server"));
  }
  std::unique_ptr<LocalServer> server(new LocalServer);
  server->log_fd_ = memfd_create("aspire-server-log", MFD_CLOEXEC);
  int pipe_fds[2];
  if (server->log_fd_ < 0 || pipe2(pipe_fds, O_CLOEXEC) != 0) {
    return absl::ErrnoToStatus(errno, "cannot start a server");
  }
  server->output_fd_ = pipe_fds[0];
  std::vector<std::string> command = {program,       "--listen", options.listen, "--http",
                                      "127.0.0.1:0", "--store",  options.store};
  command.insert(command.end(), options.arguments.begin(), options.arguments.end());
  server->Spawn(std::move(command), pipe_fds[1]);
  close(pipe_fds[1]);
  if (!server->ReadAddresses()) {
    return absl::UnavailableError(absl::StrCat(program, " did not start: ", server->Log()));
  }
  return server;
}

// The kernel kills the child when the *thread* that forked it ends, so it gets a thread to itself.
void LocalServer::Spawn(std::vector<std::string> command, int output_fd) {
  std::vector<char*> argv(command.size() + 1);
  for (size_t i = 0; i < command.size(); ++i) argv[i] = command[i].data();
  std::promise<pid_t> forked;
  std::future<pid_t> pid = forked.get_future();
  std::packaged_task<void()> fork_and_wait([&, forked = std::move(forked)]() mutable {
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child == 0) BecomeServer(argv.data(), parent, output_fd, log_fd_);
    forked.set_value(child);
    // Left unreaped, so that the id cannot pass to another process while it may be signalled.
    siginfo_t info;
    while (child > 0 && waitid(P_PID, child, &info, WEXITED | WNOWAIT) != 0 && errno == EINTR) {
    }
  });
  exited_ = fork_and_wait.get_future();
  parent_thread_ = std::thread(std::move(fork_and_wait));
  pid_ = pid.get();
}

bool LocalServer::ReadAddresses() {
  std::string line;
  for (char letter = 0; letter != '\n';) {
    pollfd output{.fd = output_fd_, .events = POLLIN};
    const int ready = poll(&output, 1, kStartTimeoutMs);
    if (ready < 0 && errno == EINTR) continue;
    if (ready <= 0 || read(output_fd_, &letter, 1) != 1) return false;
    line += letter;
  }
  for (absl::string_view word : absl::StrSplit(line, absl::ByAnyChar(" \n"))) {
    if (absl::ConsumePrefix(&word, "grpc=")) address_ = std::string{word};
    if (absl::ConsumePrefix(&word, "http=")) http_address_ = std::string{word};
  }
  return !address_.empty();
}

LocalServer::~LocalServer() {
  if (pid_ > 0) {
    kill(pid_, SIGTERM);
    kill(pid_, SIGCONT);
    if (exited_.wait_for(kStopTimeout) != std::future_status::ready) kill(pid_, SIGKILL);
  }
  if (parent_thread_.joinable()) parent_thread_.join();
  if (pid_ > 0) waitpid(pid_, nullptr, 0);
  if (output_fd_ >= 0) close(output_fd_);
  if (log_fd_ >= 0) close(log_fd_);
}

std::string LocalServer::Log() const {
  constexpr off_t kMostBytes = 4096;
  struct stat file {};
  fstat(log_fd_, &file);
  std::string log(kMostBytes, '\0');
  const off_t start = std::max<off_t>(0, file.st_size - kMostBytes);
  log.resize(std::max<ssize_t>(0, pread(log_fd_, log.data(), log.size(), start)));
  absl::StripTrailingAsciiWhitespace(&log);
  return log;
}

}  // namespace aspire::client
