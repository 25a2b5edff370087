#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/base/supervisor_wire.h"
#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// A base, reached through an aspire-base-supervisor process. Each of the two processes stops the
// base if the other dies.
class SupervisedBase {
 public:
  // `link` is {"wheeltec", DEVICE} or {"ros", ADDRESS, COMMAND, ODOMETRY, BATTERY, TYPE},
  // where TYPE is "stamped", "plain" or "either".
  static absl::StatusOr<std::unique_ptr<SupervisedBase>> Start(std::filesystem::path program,
                                                               std::vector<std::string> link,
                                                               const Setup& setup);
  ~SupervisedBase() { Shutdown(); }

  // Any thread may call this; the other calls belong to one thread. Never blocks.
  void Send(const Order& order);

  // Waits up to `wait_s` for statuses. Replaces a supervisor that has died or gone silent.
  std::vector<BaseStatus> Receive(double wait_s);

  // Stops the base, and waits for the supervisor to end. False if the stop was not confirmed.
  bool Shutdown();

 private:
  SupervisedBase(std::filesystem::path program, std::vector<std::string> link, const Setup& setup)
      : program_(std::move(program)), link_(std::move(link)), setup_(setup) {}

  absl::Status Spawn();
  void Replace();
  // The exit status, or -1 if a signal ended it.
  int Reap();

  const std::filesystem::path program_;
  const std::vector<std::string> link_;
  Setup setup_;
  pid_t pid_ = -1;
  double spawned_s_ = kNever;
  double silence_s_ = 0;
  bool has_reported_ = false;

  std::mutex socket_mutex_;  // Held to replace the socket, and to send.
  Descriptor socket_;
};

}  // namespace aspire::robot
