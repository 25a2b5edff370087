#include <pthread.h>
#include <sched.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <exception>
#include <iostream>
#include <map>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/monitoring/log.h"
#include "server/server.h"

namespace aspire::server {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

struct Flags {
  std::string listen = "127.0.0.1:50051";
  std::string http = "127.0.0.1:8051";
  bool http_is_default = true;
  std::string store = "memory";
  bool insecure = false;
  int workers = 1;
  int queue_limit = ServerOptions().queue_limit;
};

// Those that this process may run on, which in a container can be fewer than the machine's.
int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

absl::StatusOr<Address> ReadAddress(const char* flag, const std::string& text, bool insecure) {
  absl::StatusOr<Address> address = Address::Resolve(text);
  if (!address.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(flag, ": ", address.status().message()));
  }
  if (address->IsLoopback()) return address;
  const std::string risk = absl::StrCat(
      flag, " ", text, " is open to other machines, with no encryption or authentication");
  if (!insecure) {
    return absl::InvalidArgumentError(risk + "; add --insecure if you trust the whole network");
  }
  Log(LogLevel::kWarning, risk);
  return address;
}

absl::StatusOr<ServerOptions> ReadOptions(const Flags& flags) {
  if (flags.store != "memory") {
    // Only the scheme is shown, since the rest may hold a password.
    return absl::InvalidArgumentError(
        absl::StrCat("--store: \"", flags.store.substr(0, flags.store.find(':')),
                     "\" is not a store that this version has; it must be \"memory\""));
  }
  const absl::StatusOr<Address> grpc = ReadAddress("--listen", flags.listen, flags.insecure);
  if (!grpc.ok()) return grpc.status();
  absl::StatusOr<Address> http = ReadAddress("--http", flags.http, flags.insecure);
  if (!http.ok()) return http.status();
  if (flags.http_is_default && !http->CheckAvailable().ok()) {
    Log(LogLevel::kWarning, flags.http + " is taken, so HTTP gets a free port; see --http");
    http->port = 0;
  }
  return ServerOptions{*grpc, *http, flags.workers, flags.queue_limit};
}

int Fail(int exit_code, absl::string_view message) {
  std::cerr << "aspire-server: " << message << '\n';
  return exit_code;
}

int Serve(const Flags& flags) {
  // Blocked before any thread starts, so that all inherit it and only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);

  const absl::StatusOr<ServerOptions> options = ReadOptions(flags);
  if (!options.ok()) return Fail(kExitUsage, options.status().message());
  const auto server = Server::Start(*options);
  if (!server.ok()) return Fail(kExitFailure, server.status().message());
  Log(LogLevel::kInfo, absl::StrCat("aspire-server " ASPIRE_SERVER_VERSION " started with ",
                                    flags.workers, " workers; sessions are kept in memory only"));
  std::cout << "listening grpc=" << (*server)->grpc_address().ToString()
            << " http=" << (*server)->http_address().ToString() << std::endl;

  int received = 0;
  sigwait(&stop_signals, &received);
  Log(LogLevel::kInfo, received == SIGINT ? "stopping on SIGINT" : "stopping on SIGTERM");
  return 0;
}

int Main(int argc, char** argv) {
  const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                  {"info", LogLevel::kInfo},
                                                  {"warning", LogLevel::kWarning},
                                                  {"error", LogLevel::kError}};
  Flags flags{.workers = UsableCores()};
  std::string level = "info";

  CLI::App app("Tells robots where to drive to find a moving target and keep it in view.",
               "aspire-server");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "aspire-server " ASPIRE_SERVER_VERSION);
  app.add_option("--listen", flags.listen, "Where to serve gRPC; port 0 takes a free one")
      ->type_name("HOST:PORT");
  app.add_option("--http", flags.http, "Where to serve /metrics")->type_name("HOST:PORT");
  app.add_flag("--insecure", flags.insecure, "Allow addresses that other machines can reach");
  app.add_option("--store", flags.store, "Where sessions are kept; only memory");
  app.add_option("--workers", flags.workers, "Steps that run at once")->check(CLI::Range(1, 1024));
  app.add_option("--queue-limit", flags.queue_limit, "Requests that may wait; more are refused")
      ->check(CLI::Range(1, 100'000));
  app.add_option("--log-level", level, "debug adds each refused request")
      ->check(CLI::IsMember(levels));
  app.footer(
      "Example, for robots on a network that you trust:\n"
      "  aspire-server --listen 0.0.0.0:50051 --insecure");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  flags.http_is_default = app.count("--http") == 0;
  SetLogLevel(levels.at(level));
  return Serve(flags);
}

}  // namespace
}  // namespace aspire::server

int main(int argc, char** argv) {
  try {
    return aspire::server::Main(argc, argv);
  } catch (const std::exception& error) {
    return aspire::server::Fail(aspire::server::kExitFailure, error.what());
  }
}
