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
#include "clients/cpp/files.h"
#include "clients/sim/bench/plot.h"

namespace aspire::cli {
namespace {

constexpr double kBenchBudgetS = 0.01;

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

}  // namespace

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

}  // namespace aspire::cli
