#include <nlohmann/json.hpp>

#include "clients/cli/reports.h"
#include "clients/cpp/files/cell_counts.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

using ReportJson = nlohmann::ordered_json;

constexpr int kReportVersion = 1;

// Paths need not be UTF-8.
std::string Dumped(const ReportJson& json) {
  return json.dump(2, ' ', false, ReportJson::error_handler_t::replace) + "\n";
}

ReportJson OrNull(const std::optional<double>& value) {
  return value ? ReportJson(*value) : nullptr;
}

ReportJson IntervalJson(const std::optional<sim::Interval>& interval) {
  if (!interval) return nullptr;
  return {{"mean", interval->mean},
          {"half_width_95", OrNull(interval->half_width)},
          {"scenarios", interval->count}};
}

const char* IncidentName(sim::Incident::Kind kind) {
  switch (kind) {
    case sim::Incident::Kind::kCollision:
      return "collision";
    case sim::Incident::Kind::kKeepOutEntry:
      return "keep-out-entry";
    case sim::Incident::Kind::kTargetBump:
      return "target-bump";
    case sim::Incident::Kind::kBystanderTouch:
      return "bystander-touch";
    case sim::Incident::Kind::kLimitViolation:
      break;
  }
  return "limit-violation";
}

ReportJson CalibrationJson(const sim::Calibration& calibration) {
  if (!calibration.Brier()) return nullptr;
  ReportJson json = {{"brier", OrNull(calibration.Brier())}};
  for (const sim::Calibration::Bin& bin : calibration.bins()) {
    json["bins"].push_back(
        {{"from", bin.from},
         {"to", bin.to},
         {"samples", bin.count},
         {"mean_stated", bin.count > 0 ? ReportJson(bin.stated / bin.count) : nullptr},
         {"right", bin.came_true}});
  }
  return json;
}

ReportJson WinsJson(const std::vector<sim::ArmResult>& results, const sim::ArmResult& result,
                    const std::vector<std::string>& rivals) {
  const std::optional<sim::Wins> wins = sim::CountWins(results, result, rivals);
  if (!wins) return nullptr;
  return {{"against", rivals}, {"outright", wins->outright}, {"tied", wins->tied}};
}

ReportJson ArmJson(const std::vector<sim::ArmResult>& results, const sim::ArmResult& result) {
  const v1::PlannerOptions& planner = result.arm.planner;
  const sim::ArmResult* reference = sim::FindArm(results, result.arm.reference);
  ReportJson json = {
      {"name", result.arm.name},
      {"robots", result.arm.robots},
      {"mecanum", result.arm.mecanum},
      {"time_budget_s",
       planner.has_time_budget_s() ? ReportJson(planner.time_budget_s()) : nullptr},
      {"max_iterations",
       planner.has_max_iterations() ? ReportJson(planner.max_iterations()) : nullptr},
      {"collisions", result.collisions},
      {"limit_violations", result.limit_violations},
      {"target_bumps", result.target_bumps},
      {"bystander_touches", result.bystander_touches},
      {"identity", CalibrationJson(result.identity)},
      {"reference", reference ? ReportJson(reference->arm.name) : nullptr},
      {"shortest_search", WinsJson(results, result, result.arm.rivals)}};
  for (int figure = 0; figure < sim::kFigureCount; ++figure) {
    const sim::Series& values = result.figures[figure];
    ReportJson& entry = json[sim::kFigureNames[figure].key] = IntervalJson(sim::MeanOf(values));
    if (entry.is_null()) continue;
    if (reference) {
      entry["difference"] = IntervalJson(sim::PairedDifference(values, reference->figures[figure]));
      entry["ratio"] = IntervalJson(sim::PairedRatio(values, reference->figures[figure]));
    }
    for (const std::optional<double>& value : values) entry["each"].push_back(OrNull(value));
  }
  return json;
}

}  // namespace

std::string MapJson(const client::RosMap& map) {
  const client::CellCounts counts = client::CountCells(map.grid);
  const v1::Pose& origin = map.grid.origin();
  return Dumped(
      {{"version", kReportVersion},
       {"image", map.image_path.string()},
       {"width", map.grid.width()},
       {"height", map.grid.height()},
       {"resolution_m", map.grid.resolution_m()},
       {"origin", {{"x_m", origin.x_m()}, {"y_m", origin.y_m()}, {"yaw_rad", origin.yaw_rad()}}},
       {"free", counts.free},
       {"occupied", counts.occupied},
       {"unknown", counts.unknown},
       {"notices", map.notices}});
}

std::string InitJson(const std::string& scenario_path, const std::string& robot_path,
                     double scale) {
  return Dumped({{"version", kReportVersion},
                 {"scenario", scenario_path},
                 {"robot", robot_path},
                 {"scale", scale}});
}

std::string RunJson(const sim::Stage& stage, const sim::Outcome& outcome) {
  using Kind = sim::Incident::Kind;
  const std::optional<bool> kept = outcome.Kept();
  sim::Calibration identity;
  outcome.AddIdentityForecasts(identity);
  ReportJson json = {{"version", kReportVersion},
                     {"seed", stage.scenario.seed()},
                     {"algorithm", client::ShortName(stage.scenario.planner().algorithm())},
                     {"duration_s", outcome.duration_s},
                     {"found", outcome.sighting.has_value()},
                     {"search_s", outcome.search_s()},
                     {"loss_rate", OrNull(outcome.LossRate())},
                     {"error_m", OrNull(outcome.MeanError())},
                     {"kept", kept ? ReportJson(*kept) : nullptr},
                     {"accel_mps2", OrNull(outcome.MeanAccel())},
                     {"turn_accel_radps2", OrNull(outcome.MeanTurnAccel())},
                     {"collisions", outcome.Count(Kind::kCollision)},
                     {"limit_violations", outcome.Count(Kind::kLimitViolation)},
                     {"keep_out_entries", outcome.Count(Kind::kKeepOutEntry)},
                     {"target_bumps", outcome.Count(Kind::kTargetBump)},
                     {"wrong_person", OrNull(outcome.WrongPersonShare())},
                     {"bystander_touches", outcome.Count(Kind::kBystanderTouch)},
                     {"least_gap_m", OrNull(outcome.LeastGap())},
                     {"identity", CalibrationJson(identity)},
                     {"map_updates", outcome.map_updates},
                     {"median_step_s", OrNull(sim::Quantile(outcome.step_times_s, 0.5))},
                     {"p99_step_s", OrNull(sim::Quantile(outcome.step_times_s, 0.99))},
                     {"robots", ReportJson::array()},
                     {"incidents", ReportJson::array()}};
  for (int i = 0; i < stage.scenario.robots_size(); ++i) {
    const sim::RobotOutcome& robot = outcome.robots[i];
    json["robots"].push_back({{"robot_id", stage.scenario.robots(i).robot_id()},
                              {"distance_m", robot.body.distance_m},
                              {"steps", robot.steps},
                              {"lost_steps", robot.lost_steps},
                              {"late_commands", robot.late_commands},
                              {"too_old_frames", robot.too_old_frames},
                              {"safety_stops", robot.safety_stops}});
  }
  for (const sim::Incident& incident : outcome.incidents) {
    json["incidents"].push_back({{"kind", IncidentName(incident.kind)},
                                 {"robot_id", stage.scenario.robots(incident.robot).robot_id()},
                                 {"time_s", incident.time_s},
                                 {"x_m", incident.position.x},
                                 {"y_m", incident.position.y}});
  }
  return Dumped(json);
}

std::string BenchJson(const sim::Study& study, const std::vector<SuiteReport>& reports) {
  ReportJson json = {{"version", kReportVersion}, {"study", study.name}};
  for (const auto& [plan, results] : reports) {
    ReportJson suite = {
        {"name", plan.suite.name},
        {"first_seed", plan.first_seed},
        {"scenarios", plan.scenarios},
        {"trials", plan.trials},
        {"duration_s", plan.duration_s.value_or(plan.suite.scenario().duration_s())},
        {"follow_for_s", OrNull(plan.follow_for_s)},
        {"laser", plan.HasLaser()},
        {"jobs", plan.jobs}};
    for (const sim::ArmResult& result : results) suite["arms"].push_back(ArmJson(results, result));
    json["suites"].push_back(std::move(suite));
  }
  return Dumped(json);
}

}  // namespace aspire::cli
