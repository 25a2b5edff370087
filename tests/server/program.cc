#include "tests/server/program.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"

namespace aspire::server {
namespace {

std::string ReadUntil(int pipe, char end) {
  std::string text;
  for (char next = 0; read(pipe, &next, 1) == 1 && next != end;) text += next;
  return text;
}

std::string WholeFile(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

}  // namespace

Program::Program(const std::string& flags, const std::string& name)
    : errors_(memfd_create("errors", MFD_CLOEXEC)) {
  std::vector<std::string> words = absl::StrSplit(flags, ' ');
  words.insert(words.begin(), ASPIRE_BIN_DIR "/" + name);
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  int out[2];
  if (pipe2(out, O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors_, STDERR_FILENO);
  const int error = posix_spawn(&pid_, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(out[1]);
  output_ = out[0];
  if (error != 0) throw std::runtime_error("cannot start " + words[0]);
}

Program::~Program() {
  if (pid_ > 0) Stop(SIGKILL);
  close(output_);
  close(errors_);
}

std::string Program::AwaitAddress() {
  const std::string line = ReadUntil(output_, '\n');
  int port = 0;
  if (std::sscanf(line.c_str(), "listening grpc=127.0.0.1:%d http=127.0.0.1:%d", &port,
                  &http_port_) != 2 ||
      port == 0 || http_port_ == 0) {
    throw std::runtime_error("no ready line: " + line + Errors());
  }
  return "127.0.0.1:" + std::to_string(port);
}

int Program::Wait() {
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

int Program::Stop(int signal) {
  kill(pid_, signal);
  return Wait();
}

std::string Program::Output() const { return ReadUntil(output_, '\0'); }

std::string Program::Errors() const {
  return WholeFile("/proc/self/fd/" + std::to_string(errors_));
}

ScratchFolder::ScratchFolder() {
  std::string name = std::filesystem::temp_directory_path() / "aspire-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
  path = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  remove_all(path, ignored);
}

void ScratchFolder::Write(const std::string& name, const std::string& text) const {
  create_directories((path / name).parent_path());
  std::ofstream(path / name) << text;
}

std::string ScratchFolder::Read(const std::string& name) const { return WholeFile(path / name); }

}  // namespace aspire::server
