#pragma once

#include <sys/types.h>

#include <filesystem>
#include <future>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::client {

struct LocalServerOptions {
  std::filesystem::path program;       // Empty: the aspire-server beside the running program.
  std::string listen = "127.0.0.1:0";  // Port 0 is any free one.
  std::string store = "memory";
  std::vector<std::string> arguments;  // Further flags.
};

// A private aspire-server. It ends with this object, or with this process, however that dies.
class LocalServer {
 public:
  // Returns once the server is listening.
  static absl::StatusOr<std::unique_ptr<LocalServer>> Start(const LocalServerOptions& options = {});

  LocalServer(const LocalServer&) = delete;
  LocalServer& operator=(const LocalServer&) = delete;
  // Sends SIGTERM, then SIGKILL if the server is still there after a few seconds.
  ~LocalServer();

  const std::string& address() const { return address_; }
  const std::string& http_address() const { return http_address_; }
  pid_t pid() const { return pid_; }

  // The end of what the server has written to standard error.
  std::string Log() const;

 private:
  LocalServer() = default;

  void Spawn(std::vector<std::string> command, int output_fd);
  bool ReadAddresses();

  pid_t pid_ = -1;
  int output_fd_ = -1;
  int log_fd_ = -1;
  std::thread parent_thread_;
  std::future<void> exited_;
  std::string address_;
  std::string http_address_;
};

}  // namespace aspire::client
