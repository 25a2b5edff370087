// Real servers, PostgreSQL and HAProxy, each a child process on loopback. Failures throw.
#pragma once

#include <sys/types.h>

#include <array>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace aspire::rig {

// Polls until the condition holds, for up to a minute.
bool Eventually(const std::function<bool()>& condition);

std::string ReadWholeFile(const std::filesystem::path& path);

class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  ~Folder();

  std::string operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

// A loopback port that the kernel gives to nobody else while this lives, though a program that
// sets SO_REUSEADDR can listen on it. So it stays free while its server restarts.
class Port {
 public:
  Port();
  Port(const Port&) = delete;
  ~Port();

  int number() const { return number_; }
  std::string address() const { return "127.0.0.1:" + std::to_string(number_); }
  // The whole response, or nothing.
  std::string HttpGet(const std::string& path) const;

 private:
  int socket_;
  int number_ = 0;
};

inline constexpr uid_t kNobody = 65534;

// It dies with the thread that started it.
class Child {
 public:
  struct Options {
    std::vector<std::string> command;
    std::vector<std::string> environment;  // Each as NAME=VALUE. It inherits none.
    bool never_as_root = false;            // Root becomes kNobody.
  };

  explicit Child(Options options);
  Child(const Child&) = delete;
  ~Child();

  pid_t pid() const { return pid_; }
  void Signal(int signal) const;
  // The exit status, or minus the signal that ended it.
  int Wait();
  int Stop(int signal);
  std::string Output() const;  // Standard output and standard error.

 private:
  pid_t pid_ = 0;
  int output_;
};

// Throws unless it comes to say so.
void AwaitOutput(const Child& child, const std::string& words);

struct Finished {
  int exit_status;
  std::string output;
};
// Runs one of the project's programs to its end.
Finished RunProgram(std::vector<std::string> command, std::vector<std::string> environment = {});

// An aspire-server, which keeps its ports when it is started again.
class Replica {
 public:
  // `store` may be empty, for the default. `launcher` is a command that goes on to run the server.
  explicit Replica(const std::string& store, std::vector<std::string> flags = {},
                   std::vector<std::string> environment = {},
                   const std::vector<std::string>& launcher = {});

  void Start();
  void Restart(int signal);
  Child& process() { return *process_; }
  // `series` is a name with its labels, as printed. NaN if there is none.
  double Metric(const std::string& series) const;

  const Port grpc;
  const Port http;

 private:
  Child::Options options_;
  std::unique_ptr<Child> process_;
};

class Postgres {
 public:
  static constexpr char kPassword[] = "hunter2";
  static bool IsInstalled();

  // Lists the hosts in this order.
  static std::string UrlOf(const std::vector<const Postgres*>& hosts);

  struct StandbyOf {
    const Postgres& primary;
  };

  Postgres();
  explicit Postgres(StandbyOf source);
  ~Postgres() { Crash(); }

  void Start();
  // Ends it with no checkpoint, so that it must recover.
  void Crash();
  void Promote() const;
  // Stops both, and goes on at its own address with the other's data.
  void TakeDataOf(Postgres& other);
  std::string url() const { return UrlOf({this}); }
  void RunScript(const std::string& path) const;
  // The one value that the query gives, or its error.
  std::string Ask(const std::string& sql) const;
  // Without waiting for it.
  std::unique_ptr<Child> Begin(const std::string& sql) const;

 private:
  // Runs the program of PostgreSQL's that fills the folder, and starts.
  void MakeData(std::vector<std::string> command);

  Folder folder_;
  Port port_;
  std::unique_ptr<Child> process_;
};

// Two replicas behind deploy/haproxy/haproxy.cfg.
class Cluster {
 public:
  static bool IsInstalled();

  // With a folder from `aspire credentials init`, everything uses TLS.
  explicit Cluster(const std::string& credentials = "");

  // Waits until HAProxy sends calls to the replica.
  void AwaitInService(int replica) const;
  std::string BalancerLog() const { return balancer_->Output(); }

  Postgres postgres;
  std::array<Replica, 2> replicas;
  const Port grpc;
  const Port http;

 private:
  const Port probe_;
  std::unique_ptr<Child> balancer_;
};

}  // namespace aspire::rig
