#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>

namespace aspire::server {

inline constexpr char kFreePorts[] = "--listen 127.0.0.1:0 --http 127.0.0.1:0 --store memory";

// One of the project's programs. `flags` are split at spaces.
class Program {
 public:
  explicit Program(const std::string& flags, const std::string& name = "aspire-server");
  ~Program();

  pid_t pid() const { return pid_; }

  // Waits for a server's ready line, and returns the gRPC address in it.
  std::string AwaitAddress();
  int http_port() const { return http_port_; }

  // The exit code, or -1 if a signal ended it.
  int Wait();
  int Stop(int signal);

  std::string Output() const;  // Waits for its end.
  std::string Errors() const;  // So far.

 private:
  pid_t pid_ = 0;
  int output_ = -1;
  int errors_ = -1;
  int http_port_ = 0;
};

// A new folder, which is removed with this object.
struct ScratchFolder {
  ScratchFolder();
  ~ScratchFolder();

  // Makes missing folders.
  void Write(const std::string& name, const std::string& text) const;
  std::string Read(const std::string& name) const;

  std::filesystem::path path;
};

}  // namespace aspire::server
