#include "clients/cli/bench/load.h"

#include <sched.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "clients/cli/bench/load_run.h"
#include "clients/cli/progress.h"
#include "clients/cli/setup.h"

namespace aspire::cli {
namespace {

constexpr int kMostLoadRobots = 100'000;
constexpr double kMostLoadStepsPerS = 100'000;

absl::Status CheckLoadOptions(const LoadOptions& options) {
  if (!options.server.address.empty() && (!options.store.empty() || options.server_cores)) {
    return absl::InvalidArgumentError(
        "--store and --server-cores set up a private server, so they cannot go with --server");
  }
  if (options.server.address.empty() && !options.server.credentials.empty()) {
    return absl::InvalidArgumentError("--credentials are for a running server; give --server too");
  }
  const int robots = options.all_robots();
  if (robots > kMostLoadRobots || robots * options.rate_hz > kMostLoadStepsPerS) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "--sessions, --robots and --rate-hz ask for %d robots and %g steps a second; one generator "
        "may have at most %d and %g",
        robots, robots * options.rate_hz, kMostLoadRobots, kMostLoadStepsPerS));
  }
  return absl::OkStatus();
}

struct CoreSplit {
  cpu_set_t server;
  cpu_set_t generator;
};

// Without a number for the server, both get every core.
absl::StatusOr<CoreSplit> SplitCores(std::optional<int> for_server) {
  CoreSplit split{};
  if (sched_getaffinity(0, sizeof(cpu_set_t), &split.server) != 0) {
    return absl::ErrnoToStatus(errno, "cannot count the cores");
  }
  split.generator = split.server;
  if (!for_server) return split;
  const int cores = CPU_COUNT(&split.server);
  if (*for_server >= cores) {
    return absl::InvalidArgumentError(
        absl::StrFormat("--server-cores is %d; it must leave the generator one of the %d cores",
                        *for_server, cores));
  }
  for (int core = 0, given = 0; core < CPU_SETSIZE; ++core) {
    if (!CPU_ISSET(core, &split.server)) continue;
    cpu_set_t& loser = given++ < *for_server ? split.generator : split.server;
    CPU_CLR(core, &loser);
  }
  return split;
}

// Threads and processes inherit their cores, so this must come before gRPC starts any thread.
absl::StatusOr<std::unique_ptr<client::LocalServer>> StartOnCores(const CoreSplit& cores,
                                                                  const std::string& store) {
  if (sched_setaffinity(0, sizeof(cpu_set_t), &cores.server) != 0) {
    return absl::ErrnoToStatus(errno, "cannot choose the server's cores");
  }
  auto server = client::LocalServer::Start({.store = store});
  sched_setaffinity(0, sizeof(cpu_set_t), &cores.generator);
  return server;
}

absl::StatusOr<std::string> MakeStoreFolder() {
  std::error_code error;
  std::string folder = std::filesystem::temp_directory_path(error) / "aspire-load-XXXXXX";
  if (error || mkdtemp(folder.data()) == nullptr) {
    return absl::ErrnoToStatus(error ? error.value() : errno,
                               "cannot make a temporary folder for the store; see TMPDIR");
  }
  return folder;
}

absl::StatusOr<LoadResults> MeasureLoad(const LoadOptions& options, const std::string& address,
                                        const client::Credentials& credentials,
                                        std::function<absl::Status(LoadSample&)> observe) {
  const client::Client server(address, credentials);
  if (absl::Status status = server.WaitUntilConnected(client::Seconds(5)); !status.ok())
    return status;
  const auto fleet = LoadFleet::Create(options, server);
  if (!fleet.ok()) return fleet.status();
  const int robots = options.all_robots();
  const LoadCalls::Options route{.address = address,
                                 .credentials = credentials,
                                 .connections = std::min(options.connections, robots),
                                 .unary = options.unary,
                                 .timeout_s = options.timeout_s};
  Progress progress;
  const auto keep_going = [&](double share_done, const char* doing) {
    progress.Update(share_done, doing);
    return !WasInterrupted();
  };
  return OfferLoad(options, **fleet, route, {std::move(observe), keep_going});
}

absl::StatusOr<LoadResults> MeasureOwnServer(const LoadOptions& options) {
  const absl::StatusOr<CoreSplit> cores = SplitCores(options.server_cores);
  if (!cores.ok()) return cores.status();
  const absl::StatusOr<std::string> folder = MakeStoreFolder();
  if (!folder.ok()) return folder.status();
  const absl::Cleanup remove_folder = [&] {
    std::error_code ignored;
    std::filesystem::remove_all(*folder, ignored);
  };
  const auto started = StartOnCores(
      *cores, options.store.empty() ? "sqlite:" + *folder + "/sessions.db" : options.store);
  if (!started.ok()) return started.status();
  const client::LocalServer& server = **started;

  auto results = MeasureLoad(options, server.address(), {}, [&](LoadSample& sample) {
    sample.server = ReadProcessUsage(server.pid());
    if (options.store.empty()) sample.store_bytes = FolderBytes(*folder);
    if (sample.server) return absl::OkStatus();
    return absl::UnavailableError("the server has died. Its log ends:\n" + server.Log());
  });
  if (results.ok()) results->cores = CPU_COUNT(&cores->server);
  return results;
}

absl::StatusOr<LoadResults> MeasureRunningServer(const LoadOptions& options) {
  const auto credentials = client::LoadCredentials(options.server.credentials);
  if (!credentials.ok()) return credentials.status();
  return MeasureLoad(options, options.server.address, *credentials,
                     [](LoadSample&) { return absl::OkStatus(); });
}

absl::Status RunBenchLoad(const LoadOptions& options) {
  if (absl::Status status = CheckLoadOptions(options); !status.ok()) return status;
  CatchInterrupts();
  const absl::StatusOr<LoadResults> results =
      options.server.address.empty() ? MeasureOwnServer(options) : MeasureRunningServer(options);
  if (!results.ok()) return results.status();
  absl::PrintF("%s", options.json ? LoadJson(options, *results) : LoadText(options, *results));
  return absl::OkStatus();
}

}  // namespace

void AddBenchLoadCommand(Command bench) {
  Command command = bench.Subcommand(
      "load", "Offer a server steps on a fixed schedule, and measure its answers",
      {"aspire bench load", "aspire bench load --sessions 50 --heavy-robots 16",
       "aspire bench load --sessions 10 --scans --bystanders 30 --map-side 2000",
       "aspire bench load --server 127.0.0.1:50051 --sessions 5 --robots 4 --budget-ms 10"});
  LoadOptions& options = command.Runs(RunBenchLoad);
  command.Add("--sessions", &options.sessions, "Sessions at a time")
      .Between(1, 10'000)
      .ShowDefault();
  command.Add("--robots", &options.robots, "Robots in each session").Between(1, 256).ShowDefault();
  command.Add("--rate-hz", &options.rate_hz, "Steps a second from each robot")
      .Between(0.1, 1'000)
      .ShowDefault();
  command.Add("--budget-ms", &options.budget_ms, "Each step's time budget")
      .Between(0.01, 10'000)
      .ShowDefault();
  command.Add("--heavy-robots", &options.heavy_robots, "Add a session of this many, counted apart")
      .Between(0, 256);
  command.Add("--heavy-budget-ms", &options.heavy_budget_ms, "That session's time budget")
      .Between(0.01, 10'000)
      .ShowDefault();
  command.Add("--session-life-s", &options.session_life_s, "Replace each session after this long")
      .Between(0.1, 604'800);
  command.Add("--scans", &options.scans, "Send a scan of 360 rays with each step");
  command.Add("--bystanders", &options.bystanders, "People round each target, who are detected too")
      .Between(0, 100);
  command
      .Add("--map-side", &options.map_side,
           "Add a session on a map of N x N cells, replaced in the second half of the run")
      .Takes("N")
      .Between(200, 4'000);
  command.Add("--map-period-s", &options.map_period_s, "How often it is replaced")
      .Between(0.05, 3'600)
      .ShowDefault();
  command.Add("--duration-s", &options.duration_s, "How long to measure, after a warm-up")
      .Between(0.5, 604'800)
      .ShowDefault();
  command.Add("--timeout-s", &options.timeout_s, "How long a step waits for its answer")
      .Between(0.001, 60)
      .ShowDefault();
  command.Add("--connections", &options.connections, "The most connections that robots share")
      .Between(1, 10'000)
      .ShowDefault();
  command.Add("--unary", &options.unary, "Call Step, in place of a StreamSteps for each robot");
  command.Add("--seed", &options.seed, "For the maps, the walks and the schedule").ShowDefault();
  AddServerFlags(command, &options.server,
                 "A running server. Without it, a private one is started");
  command.Add("--store", &options.store,
              "The private server's. Without it, a temporary SQLite file");
  command.Add("--server-cores", &options.server_cores, "Give the private server these to itself")
      .Between(1, CPU_SETSIZE);
  command.AddJson(&options.json);
}

}  // namespace aspire::cli
