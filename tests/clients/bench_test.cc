#include "clients/sim/bench/plot.h"
#include "clients/sim/bench/runner.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

TEST(StatisticsTest, MatchesTheTextbookInterval) {
  const sim::Interval interval = Must(sim::MeanOf({1, 2, std::nullopt, 3, 4, 5, 6, 7, 8, 9, 10}));
  EXPECT_DOUBLE_EQ(interval.mean, 5.5);
  EXPECT_EQ(interval.count, 10);
  EXPECT_NEAR(Must(interval.half_width), 2.262 * 3.02765 / std::sqrt(10), 1e-3);
  EXPECT_FALSE(Must(sim::MeanOf(sim::Series(1, 4.0))).half_width);
  EXPECT_FALSE(sim::MeanOf(sim::Series(3)));
}

TEST(StatisticsTest, IntervalsCoverTheTruth19TimesIn20) {
  constexpr int kRepeats = 4000;
  Random random(1);
  double differences_covered = 0;
  double ratios_covered = 0;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    sim::Series slow;
    sim::Series quick;
    for (int scenario = 0; scenario < 20; ++scenario) {
      const double difficulty = 3 * random.Normal();
      slow.emplace_back(30 + difficulty + random.Normal());
      quick.emplace_back(20 + difficulty + random.Normal());
    }
    const auto covers = [](const sim::Interval& interval, double truth) {
      return std::abs(interval.mean - truth) < Must(interval.half_width);
    };
    differences_covered += covers(Must(sim::PairedDifference(slow, quick)), 10);
    ratios_covered += covers(Must(sim::PairedRatio(slow, quick)), 1.5);
  }
  EXPECT_NEAR(differences_covered / kRepeats, 0.95, 0.012);
  EXPECT_NEAR(ratios_covered / kRepeats, 0.95, 0.012);
}

TEST(StatisticsTest, PairsUseOnlyScenariosThatBothHave) {
  EXPECT_EQ(Must(sim::PairedRatio({4, 100, 8}, {1, std::nullopt, 2})).mean, 4);
  EXPECT_FALSE(sim::PairedRatio({1, 2}, {0, 0}));
}

TEST(BenchTest, ATieIsNoWin) {
  const std::vector<sim::ArmResult> results = {
      {.arm = {.name = "a"}, .figures = {sim::Series{1, 5, 5}}},
      {.arm = {.name = "b"}, .figures = {sim::Series{2, 5, 9}}},
      {.arm = {.name = "c"}, .figures = {sim::Series{3, 6, 4}}}};
  const sim::Wins wins = Must(sim::CountWins(results, results[0], {"b", "c"}));
  EXPECT_EQ(wins.outright, 1);
  EXPECT_EQ(wins.tied, 1);
  EXPECT_FALSE(sim::CountWins(results, results[0], {"b", "absent"}));
}

TEST(BenchTest, EveryStudyComparesItsOwnArmsAndPlots) {
  for (const sim::Study& study : sim::Studies()) {
    std::vector<sim::ArmResult> results;
    for (const sim::Arm& arm : study.arms({.robots = 2})) {
      EXPECT_FALSE(sim::FindArm(results, arm.name));
      EXPECT_EQ(sim::FindArm(results, arm.reference) == nullptr, results.empty()) << arm.name;
      results.push_back({.arm = arm});
      results.back().figures.fill({1.0 * results.size(), 2});
      results.back().figures[sim::kLoss] = {0, 0};
      results.back().figures[sim::kError] = sim::Series(2);
    }
    const std::string svg = sim::PlotStudy(study, results, "<b>");
    EXPECT_THAT(svg, AllOf(HasSubstr("Search (s)"), HasSubstr("&lt;b&gt;"), Not(HasSubstr("Error")),
                           Not(HasSubstr("nan"))));
  }
}

TEST(BenchTest, ResultsDoNotDependOnTheNumberOfJobs) {
  const auto server = StartServer();
  const client::Client connection(server->address());
  sim::Arm arm;
  arm.planner.set_max_iterations(10);
  sim::BenchPlan plan{.suite = sim::Suites()[0],
                      .arms = {arm, arm},
                      .scenarios = 2,
                      .trials = 2,
                      .duration_s = 60,
                      .follow_for_s = 5};
  const auto run = [&] { return Must(sim::RunBench(connection, plan, [](int) { return true; })); };
  const auto serial = run();
  plan.jobs = 3;
  const auto parallel = run();
  ASSERT_TRUE(sim::MeanOf(serial[0].figures[sim::kError]));
  EXPECT_EQ(serial[0].figures[sim::kError], serial[1].figures[sim::kError]);
  EXPECT_EQ(serial[0].figures[sim::kError], parallel[1].figures[sim::kError]);
  EXPECT_TRUE(absl::IsCancelled(
      sim::RunBench(connection, plan, [](int done) { return done < 1; }).status()));
  EXPECT_EQ(Must(connection.ListSessions({})).sessions_size(), 0);
}

}  // namespace
}  // namespace aspire
