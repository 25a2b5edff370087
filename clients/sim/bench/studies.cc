#include "clients/sim/bench/studies.h"

#include "absl/strings/str_cat.h"
#include "clients/cpp/names.h"
#include "clients/sim/bench/suites.h"

namespace aspire::sim {
namespace {

constexpr double kPaperStepMs = 92;  // Table II.

Arm ArmOf(std::string name, const ArmOptions& options, std::string reference = "") {
  return {.name = std::move(name),
          .planner = options.planner,
          .robots = options.robots,
          .mecanum = options.mecanum,
          .reference = std::move(reference)};
}

std::vector<Arm> ComparisonArms(const ArmOptions& options) {
  std::vector<Arm> arms;
  for (const v1::Algorithm algorithm : {v1::ALGORITHM_ASPIRE_PAPER, v1::ALGORITHM_NEXT_BEST_VIEW,
                                        v1::ALGORITHM_IIG_TREE, v1::ALGORITHM_ASPIRE}) {
    arms.push_back(ArmOf(client::ShortName(algorithm), options, arms.empty() ? "" : arms[0].name));
    arms.back().planner.set_algorithm(algorithm);
  }
  arms[0].rivals = arms[3].rivals = {arms[1].name, arms[2].name};
  return arms;
}

// Each is compared with the first.
void AddBudgetArms(v1::Algorithm algorithm, const std::vector<double>& budgets_ms,
                   const ArmOptions& options, std::vector<Arm>& arms) {
  const std::string curve = client::ShortName(algorithm);
  for (const double budget_ms : budgets_ms) {
    Arm arm =
        ArmOf(absl::StrCat(curve, "-", budget_ms, "ms"), options, arms.empty() ? "" : arms[0].name);
    arm.planner.set_algorithm(algorithm);
    arm.planner.set_time_budget_s(budget_ms / 1000);
    arm.planner.clear_max_iterations();
    arm.curve = curve;
    arm.position = budget_ms;
    arms.push_back(std::move(arm));
  }
}

std::vector<double> BudgetsOr(const ArmOptions& options, const std::vector<double>& usual_ms) {
  return options.budgets_ms.empty() ? usual_ms : options.budgets_ms;
}

std::vector<Arm> BudgetArms(const ArmOptions& options) {
  std::vector<Arm> arms;
  AddBudgetArms(v1::ALGORITHM_ASPIRE_PAPER, {kPaperStepMs}, options, arms);
  AddBudgetArms(v1::ALGORITHM_ASPIRE, BudgetsOr(options, {0.3, 1, 3, 10, 30, 100}), options, arms);
  return arms;
}

std::vector<Arm> FollowBudgetArms(const ArmOptions& options) {
  std::vector<Arm> arms;
  AddBudgetArms(v1::ALGORITHM_ASPIRE, BudgetsOr(options, {0.2, 0.5, 1, 2, 5, 10}), options, arms);
  return arms;
}

std::vector<Arm> AblationArms(const ArmOptions& options) {
  std::vector<Arm> arms = {ArmOf("aspire", options)};
  for (int number = 1; number <= v1::Addition_MAX; ++number) {
    if (!v1::Addition_IsValid(number)) continue;
    const auto addition = static_cast<v1::Addition>(number);
    if (addition == v1::ADDITION_COORDINATION && options.robots == 1) continue;
    arms.push_back(ArmOf("no-" + client::ShortName(addition), options, "aspire"));
    arms.back().planner.add_disabled_additions(addition);
  }
  return arms;
}

std::vector<Arm> FollowArms(const ArmOptions& options) {
  Arm mecanum = ArmOf("mecanum", options, "differential");
  mecanum.mecanum = true;
  if (options.mecanum) return {mecanum};
  return {ArmOf("differential", options), mecanum};
}

std::vector<Arm> ParallaxArms(const ArmOptions& options) {
  Arm without = ArmOf("no-information", options);
  without.planner.add_disabled_additions(v1::ADDITION_INFORMATION);
  return {without, ArmOf("aspire", options, without.name)};
}

std::vector<Arm> FurnitureArms(const ArmOptions& options) {
  std::vector<Arm> arms = {ArmOf("laser", options), ArmOf("points", options, "laser"),
                           ArmOf("no-memory", options, "laser")};
  arms[1].adjust = [](v1::Scenario& scenario) {
    scenario.mutable_robots(0)->clear_laser();
    scenario.mutable_target()->clear_shows_in_scans();
  };
  arms[2].adjust = [](v1::Scenario& scenario) { scenario.set_obstacle_memory_s(0); };
  return arms;
}

std::vector<Arm> FindArms(const ArmOptions& options) {
  std::vector<Arm> arms = {ArmOf("known", options), ArmOf("stale", options, "known"),
                           ArmOf("unmapped", options, "known"), ArmOf("mapper", options, "known")};
  arms[1].adjust = MoveFurniture;
  arms[2].adjust = [](v1::Scenario& scenario) { scenario.mutable_mapless(); };
  arms[3].adjust = [](v1::Scenario& scenario) {
    scenario.mutable_mapless()->set_update_period_s(2);
  };
  return arms;
}

std::vector<Arm> CrowdArms(const ArmOptions& options) {
  std::vector<Arm> arms = {ArmOf("looks-and-ids", options),
                           ArmOf("looks", options, "looks-and-ids"),
                           ArmOf("motion", options, "looks-and-ids")};
  arms[1].adjust = [](v1::Scenario& scenario) {
    scenario.mutable_robots(0)->mutable_camera()->clear_tracker();
  };
  arms[2].adjust = [](v1::Scenario& scenario) {
    scenario.mutable_robots(0)->mutable_camera()->clear_tracker();
    scenario.mutable_robots(0)->mutable_camera()->clear_recogniser();
  };
  return arms;
}

std::vector<Arm> FleetArms(const ArmOptions& options) {
  std::vector<Arm> arms;
  for (const int robots : options.fleet_sizes) {
    const auto add = [&](const char* curve, const std::string& reference) -> Arm& {
      Arm& arm = arms.emplace_back(ArmOf(absl::StrCat(curve, "-", robots), options, reference));
      arm.robots = robots;
      arm.curve = curve;
      arm.position = robots;
      return arm;
    };
    const std::string coordinated =
        add("coordinated", arms.empty() ? "" : std::string(arms[0].name)).name;
    // One robot has nobody to coordinate with.
    if (robots > 1)
      add("independent", coordinated).planner.add_disabled_additions(v1::ADDITION_COORDINATION);
  }
  return arms;
}

std::vector<Arm> LinkArms(const ArmOptions& options) {
  Arm poor = ArmOf("poor-link", options, "perfect-link");
  poor.link.set_jitter_s(0.3);
  poor.link.set_loss_probability(0.1);
  return {ArmOf("perfect-link", options), poor};
}

}  // namespace

std::span<const Study> Studies() {
  static const Study kStudies[] = {
      {.name = "comparison",
       .title = "The paper's planner, its baselines and the default",
       .arms = ComparisonArms,
       .suites = {"unimodal", "multimodal"},
       .trials = 5},
      {.name = "budget",
       .title = "Quality against planning time",
       .arms = BudgetArms,
       .axis = "Budget (ms a step)",
       .suites = {"multimodal"},
       .budget_ms = 0},
      {.name = "ablation",
       .title = "The change when one addition is disabled",
       .arms = AblationArms,
       .plots_differences = true,
       .suites = {"building"}},
      {.name = "fleet",
       .title = "Fleet size",
       .arms = FleetArms,
       .axis = "Robots",
       .suites = {"building"}},
      {.name = "link",
       .title = "300 ms of jitter and 10% lost steps",
       .arms = LinkArms,
       .suites = {"building"},
       .robots = 4},
      {.name = "follow",
       .title = "Following a person through corridors, doors and pillars",
       .arms = FollowArms,
       .suites = {"follow"},
       .suite_on_a_map = "follow",
       .budget_ms = 2},
      {.name = "follow-budget",
       .title = "Following against planning time",
       .arms = FollowBudgetArms,
       .axis = "Budget (ms a step)",
       .suites = {"follow"},
       .suite_on_a_map = "follow",
       .budget_ms = 0},
      {.name = "parallax",
       .title = "A bearing-only follower, without and with the reward for information",
       .arms = ParallaxArms,
       .suites = {"bearing-only"},
       .suite_on_a_map = "bearing-only",
       .budget_ms = 2},
      {.name = "furniture",
       .title = "Following where the furniture has moved",
       .arms = FurnitureArms,
       .suites = {"furniture"},
       .suite_on_a_map = "furniture",
       .budget_ms = 2},
      {.name = "find",
       .title = "Finding a person with a right map, a stale one and none",
       .arms = FindArms,
       .suites = {"find"},
       .suite_on_a_map = "find",
       .budget_ms = 2},
      {.name = "crowd",
       .title = "Following one person among others, by what the detector says of who is who",
       .arms = CrowdArms,
       .suites = {"crowd"},
       .suite_on_a_map = "crowd",
       .budget_ms = 2},
  };
  return kStudies;
}

}  // namespace aspire::sim
