#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cli/reports.h"
#include "clients/cpp/files/cell_counts.h"

namespace aspire::cli {
namespace {

using TableRows = std::vector<std::vector<std::string>>;

// Characters, not bytes.
size_t PrintedWidth(const std::string& text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

// The first row is the heading.
std::string MarkdownTable(TableRows rows) {
  rows.insert(rows.begin() + 1, std::vector<std::string>(rows[0].size()));
  for (size_t column = 0; column < rows[0].size(); ++column) {
    size_t width = 0;
    for (const auto& row : rows) width = std::max(width, PrintedWidth(row[column]));
    rows[1][column].assign(width, '-');
    for (auto& row : rows) row[column].append(width - PrintedWidth(row[column]), ' ');
  }
  std::string table;
  for (const auto& row : rows) absl::StrAppend(&table, "| ", absl::StrJoin(row, " | "), " |\n");
  return table;
}

// To three figures of the larger of the mean and the half-width.
std::string IntervalText(const std::optional<sim::Interval>& interval, double scale,
                         const char* plus = "") {
  if (!interval) return "-";
  const double mean = scale * interval->mean;
  const double reach = scale * interval->half_width.value_or(0);
  const double size = std::max(std::abs(mean), reach);
  const int decimals =
      size == 0 ? 0 : std::clamp(2 - static_cast<int>(std::floor(std::log10(size))), 0, 3);
  return absl::StrCat(mean > 0 ? plus : "", absl::StrFormat("%.*f", decimals, mean),
                      interval->half_width ? absl::StrFormat(" ± %.*f", decimals, reach) : "");
}

std::string FiguresTable(const std::vector<sim::ArmResult>& results,
                         std::span<const sim::Figure> figures) {
  TableRows rows = {{"Arm"}};
  for (const sim::Figure figure : figures) rows[0].emplace_back(sim::kFigureNames[figure].label);
  rows[0].insert(rows[0].end(), {"Collisions", "Violations", "Bumps"});
  const bool has_crowd = std::ranges::count(figures, sim::kLeastGap) > 0;
  if (has_crowd) rows[0].emplace_back("Touches");
  for (const sim::ArmResult& result : results) {
    std::vector<std::string>& row = rows.emplace_back(1, result.arm.name);
    for (const sim::Figure figure : figures) {
      std::optional<sim::Interval> interval = sim::MeanOf(result.figures[figure]);
      if (interval && !sim::kFigureNames[figure].shows_interval) interval->half_width.reset();
      row.push_back(IntervalText(interval, sim::kFigureNames[figure].scale));
    }
    for (const int count : {result.collisions, result.limit_violations, result.target_bumps}) {
      row.push_back(absl::StrCat(count));
    }
    if (has_crowd) row.push_back(absl::StrCat(result.bystander_touches));
  }
  return MarkdownTable(std::move(rows));
}

std::string ReliabilityTable(const sim::ArmResult& result) {
  const std::optional<double> brier = result.identity.Brier();
  if (!brier) return "";
  TableRows rows = {{"Stated (%)", "Samples", "Mean stated (%)", "Right (%)"}};
  for (const sim::Calibration::Bin& bin : result.identity.bins()) {
    if (bin.count == 0) continue;
    rows.push_back({absl::StrFormat("%.0f to %.0f", 100 * bin.from, 100 * bin.to),
                    absl::StrCat(bin.count), absl::StrFormat("%.1f", 100 * bin.stated / bin.count),
                    absl::StrFormat("%.1f", 100.0 * bin.came_true / bin.count)});
  }
  return absl::StrFormat("The identity probability of %s, with a Brier score of %.4f:\n\n%s\n",
                         result.arm.name, *brier, MarkdownTable(std::move(rows)));
}

std::string PairsTable(const std::vector<sim::ArmResult>& results,
                       std::span<const sim::Figure> paired) {
  const bool searches = paired.front() == sim::kSearch;
  TableRows rows = {{"Arm", "Against"}};
  if (searches) rows[0].emplace_back("Sooner, tied");
  for (const sim::Figure figure : paired)
    rows[0].insert(rows[0].end(), {sim::kFigureNames[figure].label, "Ratio"});
  for (const sim::ArmResult& result : results) {
    const sim::ArmResult* reference = sim::FindArm(results, result.arm.reference);
    if (!reference) continue;
    const sim::Wins wins = *sim::CountWins(results, result, {reference->arm.name});
    rows.push_back({result.arm.name, reference->arm.name});
    if (searches) rows.back().push_back(absl::StrCat(wins.outright, ", ", wins.tied));
    for (const sim::Figure figure : paired) {
      const sim::Series& own = result.figures[figure];
      const sim::Series& other = reference->figures[figure];
      rows.back().push_back(
          IntervalText(sim::PairedDifference(own, other), sim::kFigureNames[figure].scale, "+"));
      rows.back().push_back(IntervalText(sim::PairedRatio(own, other), 1));
    }
  }
  return rows.size() > 1 ? "\nDifferences, paired by scenario:\n\n" + MarkdownTable(std::move(rows))
                         : "";
}

}  // namespace

std::string MapText(const client::RosMap& map) {
  const v1::OccupancyGrid& grid = map.grid;
  const double cell_m = grid.resolution_m();
  std::string text = absl::StrFormat(
      "Image      %s\nSize       %d x %d cells of %g m: %.1f x %.1f m\nOrigin     x %g m, y %g m, "
      "yaw %g rad\n",
      map.image_path.string(), grid.width(), grid.height(), cell_m, grid.width() * cell_m,
      grid.height() * cell_m, grid.origin().x_m(), grid.origin().y_m(), grid.origin().yaw_rad());
  const client::CellCounts counts = client::CountCells(grid);
  for (const auto& [label, count] : {std::pair{"Free", counts.free},
                                     {"Occupied", counts.occupied},
                                     {"Unknown", counts.unknown}}) {
    absl::StrAppendFormat(&text, "%-10s %d cells, %.1f%%, %.1f m²\n", label, count,
                          100.0 * count / grid.cells().size(), count * cell_m * cell_m);
  }
  return text;
}

std::string RunText(const sim::Outcome& outcome) {
  using Kind = sim::Incident::Kind;
  std::string text;
  const auto line = [&](const char* label, const std::string& value) {
    absl::StrAppendFormat(&text, "%-18s %s\n", label, value);
  };
  line("Search time",
       absl::StrFormat("%s%.1f s", outcome.sighting ? "" : "not found in ", outcome.search_s()));
  if (const auto loss = outcome.LossRate()) {
    line("Loss rate", absl::StrFormat("%.1f%% of the next %.1f s", 100 * *loss,
                                      outcome.duration_s - outcome.search_s()));
  }
  if (const auto error = outcome.MeanError())
    line("Estimation error", absl::StrFormat("%.3f m", *error));
  if (const auto kept = outcome.Kept())
    line("Kept", *kept ? "yes" : "no: a loss lasted 5 s or more");
  if (const auto accel = outcome.MeanAccel()) {
    line("Acceleration", absl::StrFormat("%.2f m/s² forward and %.2f rad/s² turning, on average",
                                         *accel, outcome.MeanTurnAccel().value_or(0)));
  }
  line("Safety",
       absl::StrFormat("%d collisions, %d limit violations, %d keep-out entries, %d target bumps",
                       outcome.Count(Kind::kCollision), outcome.Count(Kind::kLimitViolation),
                       outcome.Count(Kind::kKeepOutEntry), outcome.Count(Kind::kTargetBump)));
  if (const auto wrong = outcome.WrongPersonShare()) {
    line("Wrong person", absl::StrFormat("%.1f%% of the run", 100 * *wrong));
  }
  if (const auto gap_m = outcome.LeastGap()) {
    line("Bystanders", absl::StrFormat("%d touched; the least gap was %.2f m",
                                       outcome.Count(Kind::kBystanderTouch), *gap_m));
  }
  sim::Calibration identity;
  outcome.AddIdentityForecasts(identity);
  if (const auto brier = identity.Brier()) {
    line("Identity", absl::StrFormat("a Brier score of %.4f", *brier));
  }
  if (outcome.map_updates > 0) line("Map updates", absl::StrCat(outcome.map_updates));
  sim::RobotOutcome all;
  for (const sim::RobotOutcome& robot : outcome.robots) {
    all.steps += robot.steps;
    all.lost_steps += robot.lost_steps;
    all.late_commands += robot.late_commands;
    all.too_old_frames += robot.too_old_frames;
  }
  line("Steps",
       absl::StrFormat("%d, answered in %.2f ms at the median and %.2f ms at the 99th percentile",
                       all.steps, 1000 * sim::Quantile(outcome.step_times_s, 0.5).value_or(0),
                       1000 * sim::Quantile(outcome.step_times_s, 0.99).value_or(0)));
  if (all.lost_steps + all.late_commands + all.too_old_frames > 0) {
    line("Links", absl::StrFormat("%d steps lost, %d commands too late, %d frames too old",
                                  all.lost_steps, all.late_commands, all.too_old_frames));
  }
  return text;
}

std::string BenchCaption(const sim::Study& study, const sim::BenchPlan& plan) {
  std::string caption = absl::StrFormat(
      "%s%s: %d scenarios from seed %d × %d %s of %g s", std::string(plan.suite.name),
      plan.map ? " on a given map" : "", plan.scenarios, plan.first_seed, plan.trials,
      plan.trials == 1 ? "trial" : "trials",
      plan.duration_s.value_or(plan.suite.scenario().duration_s()));
  if (plan.follow_for_s)
    absl::StrAppend(&caption, ", ending ", *plan.follow_for_s, " s after the sighting");
  const sim::Arm& arm = plan.arms.front();
  if (study.name != "fleet" && arm.robots > 1)
    absl::StrAppend(&caption, ", ", arm.robots, " robots");
  if (study.budget_ms > 0 && arm.planner.has_time_budget_s()) {
    absl::StrAppend(&caption, ", ", 1000 * arm.planner.time_budget_s(), " ms a step");
  }
  if (arm.mecanum) caption += ", on a mecanum base";
  if (plan.HasLaser()) caption += ", with a laser";
  if (arm.planner.has_max_iterations())
    absl::StrAppend(&caption, ", ", arm.planner.max_iterations(), " iterations a step");
  return caption + ". Means and 95% intervals.";
}

std::string BenchText(const sim::Study& study, const SuiteReport& report) {
  const std::span<const sim::Figure> figures = report.plan.suite.figures;
  std::string text =
      absl::StrCat(std::string(study.title), "\n", BenchCaption(study, report.plan), "\n\n",
                   FiguresTable(report.results, figures),
                   PairsTable(report.results, figures.first(sim::kMainFigures)), "\n");
  for (const sim::ArmResult& result : report.results) {
    text += ReliabilityTable(result);
    const std::optional<sim::Wins> wins = sim::CountWins(report.results, result, result.arm.rivals);
    if (!wins) continue;
    absl::StrAppendFormat(
        &text, "Against %s, %s has the shortest search in %d of %d scenarios, and ties in %d.\n\n",
        absl::StrJoin(result.arm.rivals, " and "), result.arm.name, wins->outright,
        report.plan.scenarios, wins->tied);
  }
  return text;
}

}  // namespace aspire::cli
