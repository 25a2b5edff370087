#include <algorithm>
#include <cstdio>
#include <set>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cli/commands.h"
#include "clients/cli/progress.h"
#include "clients/cli/reports.h"
#include "clients/cli/setup.h"
#include "clients/cpp/files/files.h"
#include "clients/sim/bench/plot.h"
#include "clients/sim/drawing/picture.h"

namespace aspire::cli {
namespace {

struct BenchPlannersOptions {
  std::string study = "comparison";
  std::vector<std::string> suites;
  std::vector<std::string> arms;
  ServerFlags server;
  MapFlags map;
  RunFlags run;
  int scenarios = 50;
  std::optional<int> trials;
  uint64_t first_seed = 0;
  std::vector<int> robots;
  std::vector<double> budgets_ms;
  std::optional<int> jobs;
  bool mecanum = false;
  bool no_laser = false;
  std::string out_folder;
  std::string pictures_folder;
  int worst = 3;
  bool json = false;
};

template <typename Item>
absl::StatusOr<Item> Named(std::span<const Item> items, const std::string& name, const char* flag) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) return item;
    names.emplace_back(item.name);
  }
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " is ", client::Quoted(name), "; it must be one of ", absl::StrJoin(names, ", ")));
}

template <typename Value>
std::vector<Value> Ascending(const std::vector<Value>& values) {
  const std::set<Value> distinct(values.begin(), values.end());
  return {distinct.begin(), distinct.end()};
}

absl::StatusOr<std::vector<sim::Arm>> ChosenArms(const sim::Study& study,
                                                 const BenchPlannersOptions& options) {
  if (study.budget_ms == 0 && (options.run.budget_ms || options.run.iterations)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", std::string(study.name),
                     " study takes --budgets-ms, not --budget-ms or --iterations"));
  }
  if (study.budget_ms > 0 && !options.budgets_ms.empty()) {
    return absl::InvalidArgumentError("only the budget studies take --budgets-ms; use --budget-ms");
  }
  if (study.name != "fleet" && options.robots.size() > 1) {
    return absl::InvalidArgumentError("only the fleet study takes several values of --robots");
  }
  sim::ArmOptions arm_options{.robots = options.robots.empty() ? study.robots : options.robots[0],
                              .mecanum = options.mecanum};
  arm_options.planner.set_time_budget_s(study.budget_ms / 1000);
  ApplyPlanningLimits(options.run, arm_options.planner);
  if (!options.robots.empty()) arm_options.fleet_sizes = Ascending(options.robots);
  if (!options.budgets_ms.empty()) arm_options.budgets_ms = Ascending(options.budgets_ms);
  std::vector<sim::Arm> arms = study.arms(arm_options);
  for (const std::string& name : options.arms) {
    if (const auto arm = Named<sim::Arm>(arms, name, "--arms"); !arm.ok()) return arm.status();
  }
  std::erase_if(arms, [&](const sim::Arm& arm) {
    return !options.arms.empty() && std::ranges::count(options.arms, arm.name) == 0;
  });
  return arms;
}

// One for each suite, with the results still to come.
absl::StatusOr<std::vector<SuiteReport>> PlanReports(const sim::Study& study,
                                                     const BenchPlannersOptions& options) {
  absl::StatusOr<std::vector<sim::Arm>> arms = ChosenArms(study, options);
  if (!arms.ok()) return arms.status();
  sim::BenchPlan plan{
      .arms = *std::move(arms),
      .first_seed = options.first_seed,
      .scenarios = options.scenarios,
      .trials = options.trials.value_or(study.trials),
      .duration_s = options.run.duration_s,
      .follow_for_s = options.run.follow_for_s,
      .jobs = options.jobs.value_or(std::max(1U, std::thread::hardware_concurrency())),
      .worst_kept = options.pictures_folder.empty() ? 0 : options.worst,
      .no_laser = options.no_laser};
  std::vector<std::string> suites = study.suites;
  if (!options.map.path.empty()) {
    absl::StatusOr<client::RosMap> map = LoadMapAloud(options.map);
    if (!map.ok()) return map.status();
    plan.map = std::move(map->grid);
    suites = {study.suite_on_a_map};
  }
  std::vector<SuiteReport> reports;
  for (const std::string& name : options.suites.empty() ? suites : options.suites) {
    const absl::StatusOr<sim::Suite> suite = Named(sim::Suites(), name, "--suite");
    if (!suite.ok()) return suite.status();
    plan.suite = *suite;
    reports.push_back({.plan = plan});
  }
  return reports;
}

absl::StatusOr<std::vector<sim::ArmResult>> BenchAloud(const client::Client& server,
                                                       const sim::BenchPlan& plan) {
  Progress progress;
  const size_t episodes = plan.arms.size() * plan.scenarios * plan.trials;
  const auto start = std::chrono::steady_clock::now();
  return sim::RunBench(server, plan, [&](int done) {
    const double spent_s = client::Seconds(std::chrono::steady_clock::now() - start).count();
    progress.Update(1.0 * done / episodes,
                    absl::StrFormat("%s: %d of %d episodes in %.0f s", std::string(plan.suite.name),
                                    done, episodes, spent_s));
    return !WasInterrupted();
  });
}

absl::Status SaveReport(const std::filesystem::path& folder, const sim::Study& study,
                        const SuiteReport& report) {
  const std::string stem =
      folder / absl::StrCat(std::string(study.name), "-", std::string(report.plan.suite.name));
  absl::Status status = WriteFileAloud(stem + ".json", BenchJson(study, {report}));
  status.Update(WriteFileAloud(
      stem + ".svg", sim::PlotStudy(study, report.results, BenchCaption(study, report.plan),
                                    report.plan.suite.figures)));
  return status;
}

absl::Status SaveWorstEpisodes(const std::filesystem::path& folder, const SuiteReport& report) {
  const std::string suite(report.plan.suite.name);
  absl::Status status;
  for (const sim::ArmResult& result : report.results) {
    for (const auto& episode : result.worst) {
      const uint64_t seed = episode->stage.scenario.seed();
      const std::string name =
          absl::StrCat(suite, "-", result.arm.name, "-seed-", seed,
                       report.plan.trials > 1 ? absl::StrCat("-trial-", episode->trial) : "");
      const absl::StatusOr<std::string> picture =
          sim::DrawRun(episode->stage, episode->outcome,
                       absl::StrCat(suite, ": ", result.arm.name, ", seed ", seed));
      status.Update(picture.ok() ? WriteFileAloud(folder / (name + ".png"), *picture)
                                 : picture.status());
    }
  }
  return status;
}

absl::Status RunBenchPlanners(const BenchPlannersOptions& options) {
  const absl::StatusOr<sim::Study> study = Named(sim::Studies(), options.study, "the study");
  if (!study.ok()) return study.status();
  absl::StatusOr<std::vector<SuiteReport>> reports = PlanReports(*study, options);
  if (!reports.ok()) return reports.status();
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  CatchInterrupts();
  absl::Status saved;  // A failure to save must not cost the results.
  for (SuiteReport& report : *reports) {
    auto results = BenchAloud(server->client, report.plan);
    if (!results.ok()) return server->Explained(results.status());
    report.results = *std::move(results);
    if (!options.json) std::fputs(BenchText(*study, report).c_str(), stdout);
    std::fflush(stdout);
    if (!options.out_folder.empty()) saved.Update(SaveReport(options.out_folder, *study, report));
    saved.Update(SaveWorstEpisodes(options.pictures_folder, report));
  }
  if (options.json) std::fputs(BenchJson(*study, *reports).c_str(), stdout);
  return saved;
}

}  // namespace

void AddBenchPlannersCommand(Command bench) {
  Command planners = bench.Subcommand(
      "planners",
      "Search and following on generated scenarios; by default at 10 ms and 2 ms a step",
      {"aspire bench planners comparison --out plots",
       "aspire bench planners fleet --robots 1,4 --iterations 200 --follow-for-s 0",
       "aspire bench planners follow --scenarios 30 --pictures worst"});
  BenchPlannersOptions& options = planners.Runs(RunBenchPlanners);
  planners
      .Add("study", &options.study,
           "comparison, budget, ablation, fleet, link, follow, follow-budget, parallax, "
           "furniture, find or crowd")
      .ShowDefault();
  planners.Add("--suite", &options.suites,
               "Any of unimodal,multimodal,lab,building,follow,bearing-only,furniture,find,crowd. "
               "Default: the study's");
  AddMapFlags(planners, "--map", &options.map, "Use this ROS map instead of generated ones");
  planners.Add("--arms", &options.arms, "Play only these rows of the study's table");
  planners.Add("--scenarios", &options.scenarios, "How many, one a seed")
      .Between(1, 10'000)
      .ShowDefault();
  planners
      .Add("--trials", &options.trials, "Of each scenario. Default: 5 in the comparison, else 1")
      .Between(1, 100);
  planners.Add("--seed", &options.first_seed, "Of the first scenario")
      .Between(0, 0x1p64)
      .ShowDefault();
  planners.Add("--robots", &options.robots, "In each session; for the fleet study, a list")
      .Between(1, 256);
  planners
      .Add("--budgets-ms", &options.budgets_ms,
           "For a budget study. Default: 0.3 to 100, or 0.2 to 10 for following")
      .Between(0.01, 10'000);
  planners.Add("--mecanum", &options.mecanum, "Let the base drive sideways");
  planners.Add("--no-laser", &options.no_laser, "Take the laser off the suite's robot");
  AddRunFlags(planners, &options.run);
  AddServerFlags(planners, &options.server, "Use this server instead of starting one");
  planners.Add("--jobs", &options.jobs, "Episodes at a time. Default: one a core").Between(1, 1024);
  planners.Add("--out", &options.out_folder, "Write STUDY-SUITE.svg and STUDY-SUITE.json here")
      .Takes("FOLDER");
  planners.Add("--pictures", &options.pictures_folder, "Draw each arm's worst episodes here")
      .Takes("FOLDER");
  planners.Add("--worst", &options.worst, "How many of them").Between(1, 100).ShowDefault();
  planners.AddJson(&options.json);
}

}  // namespace aspire::cli
