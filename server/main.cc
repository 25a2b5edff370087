#include <pthread.h>
#include <sys/resource.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <exception>
#include <iostream>
#include <map>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "server/monitoring/library_logs.h"
#include "server/monitoring/log.h"
#include "server/scheduling/machine.h"
#include "server/server.h"
#include "server/transport/health_check.h"

namespace aspire::server {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

struct Flags {
  ServerOptions options{.workers = UsableCores()};
  std::string listen = "127.0.0.1:50051";
  std::string http = "127.0.0.1:8051";
  bool http_is_default = true;
  std::string store;
  bool insecure = false;
  std::optional<int64_t> memory_limit_mib;
  int64_t record_limit_mib = options.recording.limit_bytes >> 20;
  std::string log_level = "info";
  std::string log_format = "text";
  std::optional<std::string> check_health;
};

absl::StatusOr<Address> ResolveFlag(const char* flag, const std::string& text) {
  absl::StatusOr<Address> address = Address::Resolve(text);
  if (address.ok()) return address;
  return absl::InvalidArgumentError(absl::StrCat(flag, ": ", address.status().message()));
}

absl::StatusOr<Address> ReadAddress(const char* flag, const std::string& text, const Flags& flags) {
  absl::StatusOr<Address> address = ResolveFlag(flag, text);
  if (!address.ok() || address->IsLoopback() || !flags.options.credentials.empty()) return address;
  const std::string risk = "open to other machines, with no encryption or authentication";
  if (!flags.insecure) {
    return absl::InvalidArgumentError(
        absl::StrCat(flag, " ", text, " is ", risk,
                     "; add --credentials FOLDER (`aspire credentials init` makes one), or add "
                     "--insecure if you trust the whole network"));
  }
  Log(LogLevel::kWarning, risk, {{"address", text}});
  return address;
}

absl::StatusOr<ServerOptions> ReadOptions(const Flags& flags) {
  // A secret that was made from a file keeps the file's last newline.
  const absl::StatusOr<StoreLocation> store =
      StoreLocation::Parse(std::string{absl::StripTrailingAsciiWhitespace(flags.store)});
  if (!store.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("--store or ASPIRE_STORE: ", store.status().message()));
  }
  if (const double idle_s = flags.options.keeping.idle_expiry_s; !(idle_s >= 0 && idle_s <= 1e10)) {
    return absl::InvalidArgumentError(
        absl::StrCat("--idle-expiry-s is ", idle_s, "; it must be from 0, for never, to 1e10"));
  }
  if (const double idle_s = flags.options.keeping.idle_unload_s; !(idle_s >= 0 && idle_s <= 1e10)) {
    return absl::InvalidArgumentError(
        absl::StrCat("--idle-unload-s is ", idle_s, "; it must be from 0, for never, to 1e10"));
  }
  const absl::StatusOr<Address> grpc = ReadAddress("--listen", flags.listen, flags);
  if (!grpc.ok()) return grpc.status();
  absl::StatusOr<Address> http = ReadAddress("--http", flags.http, flags);
  if (!http.ok()) return http.status();
  if (flags.http_is_default && !http->CheckAvailable().ok()) {
    Log(LogLevel::kWarning, "the usual HTTP port is taken, so a free one is used; see --http");
    http->port = 0;
  }
  ServerOptions options = flags.options;
  options.grpc = *grpc;
  options.http = *http;
  // A replay serves no session, so it leaves the store to the server that does.
  if (options.replay.empty()) options.keeping.store = *store;
  options.recording.limit_bytes = flags.record_limit_mib << 20;
  if (flags.memory_limit_mib) options.memory_limit_bytes = *flags.memory_limit_mib << 20;
  return options;
}

int Fail(int exit_code, absl::string_view message) {
  std::cerr << "aspire-server: " << message << '\n';
  return exit_code;
}

// The usual soft limit of 1,024 is fewer connections than a large fleet has.
void AllowAllFiles() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

int Serve(const Flags& flags) {
  // Blocked before any thread starts, so that all inherit it and only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  AllowAllFiles();

  const absl::StatusOr<ServerOptions> options = ReadOptions(flags);
  if (!options.ok()) return Fail(kExitUsage, options.status().message());
  const auto server = Server::Start(*options);
  if (!server.ok()) {
    return Fail(absl::IsInvalidArgument(server.status()) ? kExitUsage : kExitFailure,
                server.status().message());
  }
  Log(LogLevel::kInfo, "started",
      {{"version", ASPIRE_SERVER_VERSION},
       {"workers", options->workers},
       {"store", options->keeping.store.shown},
       {"tls", !options->credentials.empty()}});
  std::cout << "listening grpc=" << (*server)->grpc_address().ToString()
            << " http=" << (*server)->http_address().ToString() << std::endl;

  int received = 0;
  sigwait(&stop_signals, &received);
  Log(LogLevel::kInfo, "stopping", {{"signal", received == SIGINT ? "SIGINT" : "SIGTERM"}});
  return 0;
}

// Container engines keep exit status 2 for themselves, so every failure is 1.
int ReportHealth(const std::string& address) {
  const absl::StatusOr<Address> http = ResolveFlag("--check-health", address);
  const absl::Status health = http.ok() ? CheckHealth(*http) : http.status();
  if (!health.ok()) return Fail(kExitFailure, health.message());
  std::cout << "ready\n";
  return 0;
}

// An unset shell variable must not give a replica a store of its own.
std::string RefuseEmpty(const std::string& value) {
  return value.empty() ? "it must not be empty" : "";
}

void DeclareFlags(CLI::App& app, Flags& flags) {
  ServerOptions& options = flags.options;
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "aspire-server " ASPIRE_SERVER_VERSION);
  app.add_option("--listen", flags.listen, "Where to serve gRPC; port 0 takes a free one")
      ->type_name("HOST:PORT");
  app.add_option("--http", flags.http, "Where to serve the live view, metrics and health")
      ->type_name("HOST:PORT");
  CLI::Option* const credentials =
      app.add_option("--credentials", options.credentials, "Require TLS and tokens on both ports")
          ->type_name("FOLDER")
          ->check(CLI::ExistingDirectory);
  app.add_flag("--insecure", flags.insecure, "Let other machines in without credentials")
      ->excludes(credentials);
  app.add_option(
         "--store", flags.store,
         "memory, sqlite:PATH or postgresql://... Default: SQLite, in ~/.local/state/aspire")
      ->type_name("STORE")
      ->check(RefuseEmpty)
      ->envname("ASPIRE_STORE");
  app.add_option("--idle-expiry-s", options.keeping.idle_expiry_s,
                 "Delete a session that has had no change for so long; 0: never");
  app.add_option("--idle-unload-s", options.keeping.idle_unload_s,
                 "Keep a session that nobody has used for so long in the store alone; 0: never");
  app.add_option("--workers", options.workers, "Steps that run at once")
      ->check(CLI::Range(1, 1024));
  app.add_option("--queue-limit", options.queue_limit, "Requests that may wait; more are refused")
      ->check(CLI::Range(1, 100'000));
  app.add_option("--rate-limit", options.rate_limit,
                 "Requests a second for each token; an operator's gets 20 times as many")
      ->check(CLI::Range(1, 1'000'000));
  app.add_option("--memory-limit-mib", flags.memory_limit_mib,
                 "Take no new session beyond this. Default: 70% of what the process may use")
      ->check(CLI::Range(32, 1 << 30));
  CLI::Option* const record =
      app.add_option("--record", options.recording.folder, "Record every session, as MCAP files")
          ->type_name("FOLDER")
          ->check(RefuseEmpty);
  app.add_option("--record-limit-mib", flags.record_limit_mib,
                 "Beyond this, the folder's oldest recordings are deleted")
      ->check(CLI::Range(8, 1 << 30))
      ->needs(record);
  app.add_option("--replay", options.replay, "Serve no robots; show this recording in the page")
      ->type_name("FILE.mcap")
      ->check(RefuseEmpty)
      ->excludes(record);
  app.add_option("--log-level", flags.log_level, "debug adds each refused request")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  app.add_option("--log-format", flags.log_format, "json writes one object a line")
      ->check(CLI::IsMember({"text", "json"}));
  app.add_option("--check-health", flags.check_health,
                 "Serve nothing; exit with 0 if the server with this --http address is ready")
      ->type_name("HOST:PORT");
  app.footer(
      "Example, for robots on other machines:\n"
      "  aspire credentials init keys --host planner.lan --session lab --robot rover\n"
      "  aspire-server --listen 0.0.0.0:50051 --credentials keys/server");
}

int Main(int argc, char** argv) {
  // Debian's Abseil checks the order of gRPC's locks, which is slow, and aborts on a false alarm.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  Flags flags;
  CLI::App app("Tells robots where to drive to find a moving target and keep it in view.",
               "aspire-server");
  DeclareFlags(app, flags);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  flags.http_is_default = app.count("--http") == 0;
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then a full disk like any other.
  if (flags.check_health) return ReportHealth(*flags.check_health);

  const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                  {"info", LogLevel::kInfo},
                                                  {"warning", LogLevel::kWarning},
                                                  {"error", LogLevel::kError}};
  SetLogLevel(levels.at(flags.log_level));
  SetLogFormat(flags.log_format == "json" ? LogFormat::kJson : LogFormat::kText);
  SpareAddressSpace();
  CaptureLibraryLogs();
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
