#include "clients/sim/bench/runner.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <tuple>

#include "absl/strings/str_format.h"
#include "clients/sim/episode.h"

namespace aspire::sim {
namespace {

// Of the top speed forward: the rollers slip more when they drive sideways.
constexpr double kMecanumSidewaysShare = 0.8;

// Episodes are numbered by scenario, then trial, then arm.
class BenchRunner {
 public:
  BenchRunner(const client::Client& server, const BenchPlan& plan,
              const std::function<bool(int)>& keep_going)
      : server_(server),
        plan_(plan),
        keep_going_(keep_going),
        arms_(static_cast<int>(plan.arms.size())),
        episodes_(static_cast<size_t>(plan.scenarios) * plan.trials * arms_) {
    for (const Arm& arm : plan.arms) results_.push_back({.arm = arm});
  }

  absl::StatusOr<std::vector<ArmResult>> Run() {
    {
      std::vector<std::jthread> workers(plan_.jobs);
      for (std::jthread& worker : workers) worker = std::jthread([this] { Work(); });
    }
    if (!status_.ok()) return status_;
    for (int arm = 0; arm < arms_; ++arm) {
      for (int figure = 0; figure < kFigureCount; ++figure) {
        results_[arm].figures[figure] = ScenarioMeans(arm, figure);
      }
    }
    return std::move(results_);
  }

 private:
  void Work() {
    for (int episode = next_++; episode < std::ssize(episodes_) && !failed_; episode = next_++) {
      const int arm = episode % arms_;
      const uint64_t seed = plan_.first_seed + episode / arms_ / plan_.trials;
      absl::StatusOr<PlayedEpisode> played =
          Play(plan_.arms[arm], seed, episode / arms_ % plan_.trials);
      const std::lock_guard lock(results_mutex_);
      if (!played.ok()) {
        status_.Update(
            {played.status().code(), absl::StrFormat("%s on seed %d: %s", plan_.arms[arm].name,
                                                     seed, played.status().message())});
        failed_ = true;
        return;
      }
      const Outcome& outcome = played->outcome;
      episodes_[episode] = FiguresOf(outcome);
      results_[arm].collisions += outcome.Count(Incident::Kind::kCollision);
      results_[arm].limit_violations += outcome.Count(Incident::Kind::kLimitViolation);
      results_[arm].target_bumps += outcome.Count(Incident::Kind::kTargetBump);
      results_[arm].bystander_touches += outcome.Count(Incident::Kind::kBystanderTouch);
      outcome.AddIdentityForecasts(results_[arm].identity);
      // A target that was never seen leaves no loss or error, and is the worst of all.
      played->badness = episodes_[episode][plan_.suite.figures.front()].value_or(kInfinity);
      KeepIfAmongWorst(*std::move(played), results_[arm]);
      ++done_;
    }
  }

  void KeepIfAmongWorst(PlayedEpisode played, ArmResult& result) const {
    result.worst.push_back(std::make_shared<const PlayedEpisode>(std::move(played)));
    std::ranges::sort(result.worst, {}, [](const auto& each) {
      return std::tuple(-each->badness, each->stage.scenario.seed(), each->trial);
    });
    if (std::ssize(result.worst) > plan_.worst_kept) result.worst.pop_back();
  }

  absl::StatusOr<PlayedEpisode> Play(const Arm& arm, uint64_t seed, uint64_t trial) {
    v1::Scenario scenario = plan_.suite.scenario();
    scenario.set_seed(seed);
    if (plan_.duration_s) scenario.set_duration_s(*plan_.duration_s);
    if (plan_.follow_for_s) scenario.set_follow_for_s(*plan_.follow_for_s);
    scenario.mutable_planner()->MergeFrom(arm.planner);
    v1::SimulatedRobot& robot = *scenario.mutable_robots(0);
    robot.set_count(arm.robots);
    robot.mutable_link()->MergeFrom(arm.link);
    if (arm.adjust) arm.adjust(scenario);
    if (plan_.no_laser && scenario.has_mapless()) {
      return absl::InvalidArgumentError("without a map, a robot needs its laser");
    }
    if (plan_.no_laser) {
      robot.clear_laser();
      scenario.mutable_target()->clear_shows_in_scans();
    }
    if (arm.mecanum) {
      robot.mutable_kinematics()->set_max_lateral_mps(kMecanumSidewaysShare *
                                                      robot.kinematics().max_linear_mps());
    }
    const auto world = WorldFor(scenario);
    if (!world.ok()) return world.status();
    absl::StatusOr<Stage> stage = SetStage(*world, std::move(scenario));
    if (!stage.ok()) return stage.status();
    const auto on_sample = [this](const auto&...) { return !failed_ && keep_going_(done_); };
    absl::StatusOr<Outcome> outcome =
        RunEpisode(server_, *stage, {.trial = trial, .on_sample = on_sample});
    if (!outcome.ok()) return outcome.status();
    return PlayedEpisode{*std::move(stage), trial, *std::move(outcome)};
  }

  // Neighbouring episodes share a world, and so its roadmaps.
  absl::StatusOr<std::shared_ptr<const World>> WorldFor(const v1::Scenario& scenario) {
    const std::lock_guard lock(world_mutex_);
    const bool is_stale = scenario.has_moved_furniture();
    if (!world_.ok() || is_stale != world_is_stale_ ||
        ((!plan_.map || is_stale) && world_seed_ != scenario.seed())) {
      world_is_stale_ = is_stale;
      world_seed_ = scenario.seed();
      world_ = World::Create(plan_.map ? *plan_.map : plan_.suite.map(world_seed_), scenario);
    }
    return world_;
  }

  Series ScenarioMeans(int arm, int figure) const {
    Series means(plan_.scenarios);
    for (int scenario = 0; scenario < plan_.scenarios; ++scenario) {
      Series trials(plan_.trials);
      for (int trial = 0; trial < plan_.trials; ++trial) {
        trials[trial] = episodes_[(scenario * plan_.trials + trial) * arms_ + arm][figure];
      }
      if (const std::optional<Interval> mean = MeanOf(trials)) means[scenario] = mean->mean;
    }
    return means;
  }

  const client::Client& server_;
  const BenchPlan& plan_;
  const std::function<bool(int)>& keep_going_;
  int arms_;
  std::atomic<int> next_ = 0;
  std::atomic<int> done_ = 0;
  std::atomic<bool> failed_ = false;

  std::mutex world_mutex_;
  absl::StatusOr<std::shared_ptr<const World>> world_;
  uint64_t world_seed_ = 0;
  bool world_is_stale_ = false;

  std::mutex results_mutex_;
  std::vector<EpisodeFigures> episodes_;
  std::vector<ArmResult> results_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<std::vector<ArmResult>> RunBench(const client::Client& server, const BenchPlan& plan,
                                                const std::function<bool(int done)>& keep_going) {
  return BenchRunner(server, plan, keep_going).Run();
}

const ArmResult* FindArm(const std::vector<ArmResult>& results, const std::string& name) {
  const auto found = std::ranges::find_if(
      results, [&](const ArmResult& result) { return result.arm.name == name; });
  return found == results.end() ? nullptr : &*found;
}

std::optional<Wins> CountWins(const std::vector<ArmResult>& results, const ArmResult& result,
                              const std::vector<std::string>& rivals) {
  if (rivals.empty()) return std::nullopt;
  const Series& own = result.figures[kSearch];
  std::vector<double> leads_s(own.size(), INFINITY);
  for (const std::string& name : rivals) {
    const ArmResult* rival = FindArm(results, name);
    if (!rival) return std::nullopt;
    for (size_t i = 0; i < own.size(); ++i) {
      leads_s[i] = std::min(leads_s[i], *rival->figures[kSearch][i] - *own[i]);
    }
  }
  Wins wins;
  for (const double lead_s : leads_s) {
    constexpr double kTieS = 1e-6;
    wins.outright += lead_s > kTieS;
    wins.tied += std::abs(lead_s) <= kTieS;
  }
  return wins;
}

}  // namespace aspire::sim
