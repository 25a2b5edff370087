// The `aspire` command: its flags, and its exit statuses.

#include <CLI/CLI.hpp>
#include <cstdio>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "clients/cli/bench_mi.h"
#include "clients/cli/commands.h"

namespace aspire::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;
constexpr int kNoServer = 3;
constexpr int kInterrupted = 130;

int ExitStatusOf(const absl::Status& status) {
  if (status.ok()) return 0;
  absl::FPrintF(stderr, "aspire: %s\n", status.message());
  if (absl::IsInvalidArgument(status) || absl::IsNotFound(status)) return kBadInput;
  if (absl::IsUnavailable(status)) return kNoServer;
  return absl::IsCancelled(status) ? kInterrupted : kFailed;
}

// Unlike CLI::Range, this refuses NaN.
CLI::Validator Between(double least, double most) {
  const auto check = [=](const std::string& text) {
    double value = 0;
    if (absl::SimpleAtod(text, &value) && value >= least && value <= most) return std::string();
    return absl::StrFormat("it is \"%s\"; it must be a number from %g to %g", text, least, most);
  };
  return {check, ""};
}

void AddJsonFlag(CLI::App& command, bool& json) {
  command.add_flag("--json", json, "Print the results as JSON");
}

void AddGreyFlag(CLI::App& command, MapFlags& map) {
  command.add_flag("--grey-is-unknown", map.grey_is_unknown,
                   "Keep grey 205 unknown where the map's thresholds make it free");
}

void AddRunFlags(CLI::App& command, std::string& server, RunFlags& run) {
  command.add_option("--server", server, "Use this server instead of starting one")
      ->type_name("HOST:PORT");
  command.add_option("--budget-ms", run.budget_ms, "Planning time a step")
      ->check(Between(0.01, 10'000));
  command
      .add_option("--iterations", run.iterations,
                  "Planning iterations a step; alone, makes runs repeat exactly")
      ->check(Between(1, 1e9));
  command.add_option("--duration-s", run.duration_s, "The longest run, in simulated time")
      ->check(Between(0.001, 86'400));
  command
      .add_option("--follow-for-s", run.follow_for_s,
                  "End this long after the first sighting; 0 measures the search alone")
      ->check(Between(0, 86'400));
}

void AddSim(CLI::App& app, SimOptions& options, int& exit_status) {
  CLI::App& sim = *app.add_subcommand("sim", "Run simulated robots against a real server");
  sim.add_option("scenario", options.scenario_path, "Default: one indoor robot, and no prior")
      ->type_name("SCENARIO.yaml");
  sim.add_option("--map", options.map.path, "Play on this ROS map, drawing all places anew")
      ->type_name("MAP.yaml");
  AddGreyFlag(sim, options.map);
  sim.add_option("--picture", options.picture_path, "Draw the run")->type_name("FILE.png");
  sim.add_option("--seed", options.seed, "Of the places, the walk and the noise")
      ->check(Between(0, 0x1p64));
  sim.add_option("--algorithm", options.algorithm,
                 "aspire, aspire-paper, next-best-view or iig-tree");
  AddRunFlags(sim, options.server, options.run);
  AddJsonFlag(sim, options.json);
  sim.footer(
      "Examples:\n"
      "  aspire sim examples/fleet/office.yaml --picture run.png\n"
      "  aspire sim --map my_map.yaml --seed 3 --json");
  sim.callback([&] { exit_status = ExitStatusOf(RunSim(options)); });
}

void AddMap(CLI::App& app, MapFlags& map, bool& json, int& exit_status) {
  constexpr char kExample[] = "Example:\n  aspire map info examples/lab/room.yaml --json";
  CLI::App& group =
      *app.add_subcommand("map", "Inspect ROS maps")->require_subcommand(1)->footer(kExample);
  CLI::App& info = *group.add_subcommand("info", "Print a map's size and its cell counts");
  info.add_option("map", map.path, "A map_server or Nav2 map")->type_name("MAP.yaml")->required();
  AddGreyFlag(info, map);
  AddJsonFlag(info, json);
  info.callback([&] { exit_status = ExitStatusOf(RunMapInfo(map, json)); });
}

void AddBenchMi(CLI::App& bench, BenchMiOptions& options, int& exit_status) {
  CLI::App& mi =
      *bench.add_subcommand("mi", "Error and speed of the mutual-information estimators");
  mi.add_option("--scenarios", options.scenarios, "Beliefs to measure on")->capture_default_str();
  mi.add_option("--particles", options.particles, "In view, in each belief")->capture_default_str();
  mi.add_option("--seed", options.seed, "Of the beliefs")
      ->capture_default_str()
      ->check(Between(0, 0x1p64));
  AddJsonFlag(mi, options.json);
  mi.footer("Example:\n  aspire bench mi --particles 5000");
  mi.callback([&] { exit_status = RunBenchMi(options); });
}

void AddBenchPlanners(CLI::App& bench, BenchPlannersOptions& options, int& exit_status) {
  CLI::App& planners =
      *bench.add_subcommand("planners", "Search and tracking on generated scenarios");
  planners.add_option("study", options.study, "comparison, budget, ablation, fleet or link")
      ->capture_default_str();
  planners
      .add_option("--suite", options.suites,
                  "Any of unimodal,multimodal,lab,building. Default: the study's")
      ->delimiter(',')
      ->allow_extra_args(false);
  planners.add_option("--map", options.map.path, "Use this ROS map instead of generated ones")
      ->type_name("MAP.yaml");
  AddGreyFlag(planners, options.map);
  planners.add_option("--arms", options.arms, "Play only these rows of the study's table")
      ->delimiter(',')
      ->allow_extra_args(false);
  planners.add_option("--scenarios", options.scenarios, "How many, one a seed")
      ->capture_default_str()
      ->check(Between(1, 10'000));
  planners
      .add_option("--trials", options.trials,
                  "Of each scenario. Default: 5 in the comparison, else 1")
      ->check(Between(1, 100));
  planners.add_option("--seed", options.first_seed, "Of the first scenario")
      ->capture_default_str()
      ->check(Between(0, 0x1p64));
  planners.add_option("--robots", options.robots, "In each session; for the fleet study, a list")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(Between(1, 256));
  planners
      .add_option("--budgets-ms", options.budgets_ms,
                  "For the budget study. Default: 0.3,1,3,10,30,100")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(Between(0.01, 10'000));
  AddRunFlags(planners, options.server, options.run);
  planners.add_option("--jobs", options.jobs, "Episodes at a time. Default: one a core")
      ->check(Between(1, 1024));
  planners
      .add_option("--out", options.out_folder, "Write STUDY-SUITE.svg and STUDY-SUITE.json here")
      ->type_name("FOLDER");
  AddJsonFlag(planners, options.json);
  planners.footer(
      "With neither --budget-ms nor --iterations, the budget is 10 ms.\n\n"
      "Examples:\n"
      "  aspire bench planners comparison --out plots\n"
      "  aspire bench planners fleet --robots 1,4 --scenarios 10 --iterations 200 --follow-for-s "
      "0");
  planners.callback([&] { exit_status = ExitStatusOf(RunBenchPlanners(options)); });
}

int Main(int argc, char** argv) {
  CLI::App app("ASPIRe tells robots where to drive to find a moving target and keep it in view.",
               "aspire");
  app.set_version_flag("--version", "aspire " ASPIRE_VERSION);
  app.require_subcommand(0, 1)->footer(
      "Example:\n  aspire sim --map my_map.yaml --picture run.png");
  int exit_status = 0;
  SimOptions sim;
  AddSim(app, sim, exit_status);
  MapFlags map;
  bool map_json = false;
  AddMap(app, map, map_json, exit_status);
  CLI::App& bench =
      *app.add_subcommand("bench", "Take the measurements behind the published figures");
  bench.require_subcommand(1)->footer("Example:\n  aspire bench planners --scenarios 5 --trials 1");
  BenchMiOptions mi;
  AddBenchMi(bench, mi, exit_status);
  BenchPlannersOptions planners;
  AddBenchPlanners(bench, planners, exit_status);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadInput;
  }
  if (app.get_subcommands().empty()) {
    std::fputs(app.help().c_str(), stderr);
    return kBadInput;
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout)) {
    return ExitStatusOf(absl::DataLossError("cannot write the results to standard output"));
  }
  return exit_status;
}

}  // namespace
}  // namespace aspire::cli

int main(int argc, char** argv) {
  try {
    return aspire::cli::Main(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "aspire: %s\n", error.what());
    return aspire::cli::kFailed;
  }
}
