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

namespace aspire::cli {
namespace {

constexpr double kBenchBudgetS = 0.01;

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
  std::string out_folder;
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
  if (study.name == "budget" && (options.run.budget_ms || options.run.iterations)) {
    return absl::InvalidArgumentError(
        "the budget study takes --budgets-ms, not --budget-ms or --iterations");
  }
  if (study.name != "budget" && !options.budgets_ms.empty()) {
    return absl::InvalidArgumentError("only the budget study takes --budgets-ms; use --budget-ms");
  }
  if (study.name != "fleet" && options.robots.size() > 1) {
    return absl::InvalidArgumentError("only the fleet study takes several values of --robots");
  }
  sim::ArmOptions arm_options{.robots = options.robots.empty() ? study.robots : options.robots[0]};
  arm_options.planner.set_time_budget_s(kBenchBudgetS);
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
      .jobs = options.jobs.value_or(std::max(1U, std::thread::hardware_concurrency()))};
  std::vector<std::string> suites = study.suites;
  if (!options.map.path.empty()) {
    absl::StatusOr<client::RosMap> map = LoadMapAloud(options.map);
    if (!map.ok()) return map.status();
    plan.map = std::move(map->grid);
    suites = {"building"};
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
      stem + ".svg", sim::PlotStudy(study, report.results, BenchCaption(study, report.plan))));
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
  }
  if (options.json) std::fputs(BenchJson(*study, *reports).c_str(), stdout);
  return saved;
}

}  // namespace

void AddBenchPlannersCommand(Command bench) {
  Command planners = bench.Subcommand(
      "planners", "Search and tracking on generated scenarios, at 10 ms a step by default",
      {"aspire bench planners comparison --out plots",
       "aspire bench planners fleet --robots 1,4 --iterations 200 --follow-for-s 0"});
  BenchPlannersOptions& options = planners.Runs(RunBenchPlanners);
  planners.Add("study", &options.study, "comparison, budget, ablation, fleet or link")
      .ShowDefault();
  planners.Add("--suite", &options.suites,
               "Any of unimodal,multimodal,lab,building. Default: the study's");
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
      .Add("--budgets-ms", &options.budgets_ms, "For the budget study. Default: 0.3,1,3,10,30,100")
      .Between(0.01, 10'000);
  AddRunFlags(planners, &options.run);
  AddServerFlags(planners, &options.server, "Use this server instead of starting one");
  planners.Add("--jobs", &options.jobs, "Episodes at a time. Default: one a core").Between(1, 1024);
  planners.Add("--out", &options.out_folder, "Write STUDY-SUITE.svg and STUDY-SUITE.json here")
      .Takes("FOLDER");
  planners.AddJson(&options.json);
}

}  // namespace aspire::cli
