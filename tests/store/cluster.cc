#include "tests/store/cluster.h"

#include <grp.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <fstream>
#include <sstream>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace aspire::rig {
namespace {

constexpr char kHaproxy[] = "/usr/sbin/haproxy";

sockaddr_in Loopback(int port) {
  return {AF_INET, htons(static_cast<uint16_t>(port)), {htonl(INADDR_LOOPBACK)}};
}

std::vector<char*> AsArgv(std::vector<std::string>& words) {
  std::vector<char*> argv(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  return argv;
}

std::vector<std::string> CredentialFlags(const std::string& credentials) {
  if (credentials.empty()) return {};
  return {"--credentials", credentials + "/server"};
}

}  // namespace

bool Eventually(const std::function<bool()>& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

void AwaitOutput(const Child& child, const std::string& words) {
  if (!Eventually([&] { return absl::StrContains(child.Output(), words); })) {
    throw std::runtime_error("it never said \"" + words + "\":\n" + child.Output());
  }
}

std::string ReadWholeFile(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

Folder::Folder() {
  std::string pattern = std::filesystem::temp_directory_path() / "aspire-store-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Port::Port() : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const int on = 1;
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof address;
  if (bind(socket_, reinterpret_cast<sockaddr*>(&address), size) != 0 ||
      setsockopt(socket_, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      getsockname(socket_, reinterpret_cast<sockaddr*>(&address), &size) != 0) {
    throw std::runtime_error("there is no free port");
  }
  number_ = ntohs(address.sin_port);
}

Port::~Port() { close(socket_); }

std::string Port::HttpGet(const std::string& path) const {
  const int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const sockaddr_in address = Loopback(number_);
  const std::string request =
      absl::StrCat("GET ", path, " HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n");
  std::string response;
  if (connect(connection, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
      send(connection, request.data(), request.size(), MSG_NOSIGNAL) > 0) {
    std::array<char, 4096> bytes{};
    for (ssize_t count = 0; (count = read(connection, bytes.data(), bytes.size())) > 0;) {
      response.append(bytes.data(), count);
    }
  }
  close(connection);
  return response;
}

Child::Child(Options options) : output_(memfd_create("output", MFD_CLOEXEC)) {
  const std::vector<char*> argv = AsArgv(options.command);
  const std::vector<char*> environment = AsArgv(options.environment);
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + options.command[0]);
  if (pid_ > 0) return;
  if (options.never_as_root && geteuid() == 0 &&
      (setgroups(0, nullptr) != 0 || setgid(kNobody) != 0 || setuid(kNobody) != 0 ||
       chdir("/") != 0)) {
    _exit(126);
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(output_, STDOUT_FILENO);
  dup2(output_, STDERR_FILENO);
  execve(argv[0], argv.data(), environment.data());
  _exit(127);
}

Child::~Child() {
  if (pid_ > 0) Stop(SIGKILL);
  close(output_);
}

void Child::Signal(int signal) const {
  if (pid_ > 0) kill(pid_, signal);
}

int Child::Wait() {
  if (pid_ <= 0) return -1;
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

int Child::Stop(int signal) {
  Signal(signal);
  return Wait();
}

std::string Child::Output() const {
  std::string text;
  std::array<char, 4096> bytes{};
  for (ssize_t count = 0; (count = pread(output_, bytes.data(), bytes.size(), text.size())) > 0;) {
    text.append(bytes.data(), count);
  }
  return text;
}

Finished RunProgram(std::vector<std::string> command, std::vector<std::string> environment) {
  command[0] = ASPIRE_BIN_DIR "/" + command[0];
  Child child({std::move(command), std::move(environment)});
  const int exit_status = child.Wait();
  return {exit_status, child.Output()};
}

Replica::Replica(const std::string& store, std::vector<std::string> flags,
                 std::vector<std::string> environment, const std::vector<std::string>& launcher)
    : options_{std::move(flags), std::move(environment)} {
  std::vector<std::string>& command = options_.command;
  command.insert(command.begin(), ASPIRE_BIN_DIR "/aspire-server");
  command.insert(command.begin(), launcher.begin(), launcher.end());
  command.insert(command.end(), {"--listen", grpc.address(), "--http", http.address()});
  if (!store.empty()) command.insert(command.end(), {"--store", store});
  Start();
}

void Replica::Start() {
  process_ = std::make_unique<Child>(options_);
  AwaitOutput(*process_, "listening grpc=");
}

void Replica::Restart(int signal) {
  const int exit_status = process_->Stop(signal);
  if (signal == SIGTERM && exit_status != 0) {
    throw std::runtime_error("the server did not end cleanly:\n" + process_->Output());
  }
  Start();
}

double Replica::Metric(const std::string& series) const {
  const std::string page = http.HttpGet("/metrics");
  const size_t line = page.find("\n" + series + " ");
  return line == std::string::npos ? NAN : std::stod(page.substr(line + series.size() + 2));
}

bool Cluster::IsInstalled() { return Postgres::IsInstalled() && std::filesystem::exists(kHaproxy); }

Cluster::Cluster(const std::string& credentials)
    : replicas{Replica(postgres.url(), CredentialFlags(credentials)),
               Replica(postgres.url(), CredentialFlags(credentials))} {
  std::vector<std::string> environment = {absl::StrCat("ASPIRE_GRPC_PORT=", grpc.number()),
                                          absl::StrCat("ASPIRE_HTTP_PORT=", http.number()),
                                          absl::StrCat("ASPIRE_PROBE_PORT=", probe_.number())};
  for (int i = 1; i <= 2; ++i) {
    const Replica& replica = replicas[i - 1];
    environment.push_back(absl::StrCat("ASPIRE_REPLICA_", i, "=127.0.0.1"));
    environment.push_back(absl::StrCat("ASPIRE_GRPC_PORT_", i, "=", replica.grpc.number()));
    environment.push_back(absl::StrCat("ASPIRE_HTTP_PORT_", i, "=", replica.http.number()));
  }
  if (!credentials.empty())
    environment.push_back("ASPIRE_SERVER_CREDENTIALS=" + credentials + "/server");
  balancer_ = std::make_unique<Child>(
      Child::Options{{kHaproxy, "-db", "-f", ASPIRE_SOURCE_DIR "/deploy/haproxy/haproxy.cfg"},
                     std::move(environment)});
  if (!Eventually([&] { return absl::StrContains(probe_.HttpGet("/healthz"), " 200 "); })) {
    throw std::runtime_error("HAProxy did not start:\n" + BalancerLog());
  }
}

void Cluster::AwaitInService(int replica) const {
  const std::string news = absl::StrCat("grpc/replica-", replica + 1, " is ");
  const bool in_service = Eventually([&] {
    const std::string log = BalancerLog();
    const size_t latest = log.rfind(news);
    return latest == std::string::npos || log.compare(latest + news.size(), 2, "UP") == 0;
  });
  if (!in_service) throw std::runtime_error("the replica stayed out:\n" + BalancerLog());
}

}  // namespace aspire::rig
