#include "tests/system/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "clients/robot/common/clock.h"

namespace aspire::robot {

double Record::operator[](const std::string& key) const {
  return numbers.contains(key) ? numbers.at(key) : NAN;
}

std::string Record::word(const std::string& key) const {
  return words.contains(key) ? words.at(key) : "";
}

Process::Process(std::vector<std::string> command) {
  command[0] = ASPIRE_BIN_DIR "/" + command[0];
  std::vector<char*> arguments(command.size() + 1);
  std::ranges::transform(command, arguments.begin(), [](std::string& word) { return word.data(); });
  std::array<int, 2> input{};
  std::array<int, 2> output{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, input.data()) != 0 ||
      pipe2(output.data(), O_CLOEXEC) != 0 || (pid_ = fork()) < 0) {
    throw std::runtime_error("cannot start " + command[0]);
  }
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setpgid(0, 0);
    dup2(input[0], STDIN_FILENO);
    dup2(output[1], STDOUT_FILENO);
    dup2(output[1], STDERR_FILENO);
    execv(arguments[0], arguments.data());
    _exit(127);
  }
  close(input[0]);
  close(output[1]);
  input_ = Descriptor(input[1]);
  collector_ = std::thread([this, fd = output[0]] { Collect(Descriptor(fd)); });
}

Process::~Process() {
  if (!collector_.joinable()) return;
  kill(pid_, SIGKILL);
  Wait();
}

pid_t Process::ChildPid() const {
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::ifstream stat(entry.path() / "stat");
    pid_t pid = 0;
    pid_t parent = 0;
    std::string name;
    std::string state;
    if (stat >> pid >> name >> state >> parent && parent == pid_) return pid;
  }
  throw std::runtime_error("the process has no child");
}

void Process::Type(const std::string& line) const {
  send(input_.get(), (line + "\n").c_str(), line.size() + 1, MSG_NOSIGNAL);
}

void Process::StallOutput() {
  stalled_ = true;
  const std::string path = "/proc/" + std::to_string(pid_) + "/fd/2";
  const Descriptor output(open(path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
  // The collector's last read may make room again.
  for (int round = 0; round < 2; ++round) {
    SleepFor(0.1);
    while (write(output.get(), " ", 1) == 1) {
    }
  }
}

bool Process::HasEnded() const {
  siginfo_t info{};
  return waitid(P_PID, pid_, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && info.si_pid == pid_;
}

int Process::Wait() {
  stalled_ = false;
  int status = 0;
  waitpid(pid_, &status, 0);
  collector_.join();
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

void Process::Collect(const Descriptor& output) {
  std::string pending;
  std::array<char, 4096> bytes{};
  for (ssize_t count = 0; (count = read(output.get(), bytes.data(), bytes.size())) > 0;) {
    while (stalled_) SleepFor(0.01);
    pending.append(bytes.data(), count);
    for (size_t end = 0; (end = pending.find('\n')) != std::string::npos;
         pending.erase(0, end + 1)) {
      const auto json = nlohmann::json::parse(pending.substr(0, end), nullptr, false);
      const std::lock_guard lock(mutex_);
      if (!json.contains("time_s")) {
        text_ += pending.substr(0, end + 1);
        continue;
      }
      Record& record = records_.emplace_back();
      for (const auto& item : json.items()) {
        if (item.value().is_string()) record.words[item.key()] = item.value();
        if (item.value().is_number()) record.numbers[item.key()] = item.value();
        if (item.value().is_boolean()) record.numbers[item.key()] = item.value() ? 1 : 0;
      }
    }
  }
}

std::vector<Record> Process::records(double since_s) const {
  const std::lock_guard lock(mutex_);
  return {std::ranges::partition_point(records_,
                                       [&](const Record& r) { return r["time_s"] < since_s; }),
          records_.end()};
}

Record Process::last() const {
  const std::lock_guard lock(mutex_);
  return records_.empty() ? Record{} : records_.back();
}

std::string Process::text() const {
  const std::lock_guard lock(mutex_);
  return text_;
}

}  // namespace aspire::robot
