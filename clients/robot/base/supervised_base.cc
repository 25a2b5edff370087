#include "clients/robot/base/supervised_base.h"

#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "clients/robot/common/log.h"

namespace aspire::robot {

absl::StatusOr<std::unique_ptr<SupervisedBase>> SupervisedBase::Start(std::filesystem::path program,
                                                                      std::vector<std::string> link,
                                                                      const Setup& setup) {
  std::unique_ptr<SupervisedBase> base(
      new SupervisedBase(std::move(program), std::move(link), setup));
  if (absl::Status status = base->Spawn(); !status.ok()) return status;
  return base;
}

absl::Status SupervisedBase::Spawn() {
  spawned_s_ = Now();
  silence_s_ = 0;
  has_reported_ = false;
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return absl::InternalError(absl::StrCat("socketpair: ", std::strerror(errno)));
  }
  Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  SendPacket(ours.get(), setup_);

  std::vector<char*> arguments{const_cast<char*>(program_.c_str())};
  for (const std::string& word : link_) arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, theirs.get(), STDIN_FILENO);
  // In a session of its own, it survives what the terminal or a shell sends to our whole group.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  pid_t pid = -1;
  const int error =
      posix_spawn(&pid, program_.c_str(), &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    return absl::FailedPreconditionError(absl::StrCat("cannot start ", program_.string(), ": ",
                                                      std::strerror(error),
                                                      ". Install it beside aspire-robot"));
  }
  pid_ = pid;
  setup_.may_be_moving = true;  // For its successors.
  const std::lock_guard lock(socket_mutex_);
  socket_ = std::move(ours);
  return absl::OkStatus();
}

int SupervisedBase::Reap() {
  int status = 0;
  while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
  }
  pid_ = -1;
  const std::lock_guard lock(socket_mutex_);
  socket_ = Descriptor();
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void SupervisedBase::Replace() {
  constexpr double kShortestLifeS = 0.2;
  if (pid_ > 0) {
    kill(pid_, SIGKILL);
    Reap();
  }
  if (Now() - spawned_s_ < kShortestLifeS) return;
  const absl::Status status = Spawn();
  Log(status.ok()
          ? "The base's supervisor failed; a new one has taken over."
          : absl::StrCat("THE BASE HAS NO SUPERVISOR. Press its stop switch: ", status.message()));
}

void SupervisedBase::Send(const Order& order) {
  const std::lock_guard lock(socket_mutex_);
  SendPacket(socket_.get(), order);
}

std::vector<BaseStatus> SupervisedBase::Receive(double wait_s) {
  pollfd watched{socket_.get(), POLLIN};
  // Only time spent waiting counts as silence, so a stall of this process is not blamed on it.
  if (poll(&watched, 1, static_cast<int>(wait_s * 1000)) == 0) silence_s_ += wait_s;
  std::vector<BaseStatus> statuses;
  BaseStatus status;
  Received received = Received::kNothing;
  while ((received = ReceivePacket(socket_.get(), status)) == Received::kPacket) {
    statuses.push_back(status);
    silence_s_ = 0;
    has_reported_ = true;
  }
  const double longest_silence_s = has_reported_ ? 0.4 : 5;
  if (received == Received::kPeerGone || silence_s_ > longest_silence_s) Replace();
  return statuses;
}

bool SupervisedBase::Shutdown() {
  if (pid_ < 0) return false;
  // It sees the end of its input, stops the base and exits. If it dies instead, try one more.
  const auto dismiss = [this] {
    shutdown(socket_.get(), SHUT_WR);
    kill(pid_, SIGCONT);
    return Reap();
  };
  int status = dismiss();
  if (status < 0 && Spawn().ok()) status = dismiss();
  return status == 0;
}

}  // namespace aspire::robot
