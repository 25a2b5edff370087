// The follower's vector kernels beside their plain references. An item is one step of one rollout.
#include <benchmark/benchmark.h>

#include "core/planning/following/critic_set.h"
#include "tests/core/planning/following/follow_rig.h"

namespace aspire::following {
namespace {

// One batch: the rollouts, and all nine critics.
void FollowerBatch(benchmark::State& state) {
  FollowRig rig(PillarHall());
  rig.budget.max_iterations = 50;  // What 2 ms allows.
  const FollowProblem& problem = BuildBusyProblem(rig);
  const CriticSet critics(problem, {});
  const bool is_plain = state.range(0) != 0;
  rig.Prepare({0.3, 0.1}, 0.4);
  const Rollouts wanted = rig.rollouts;
  PerRollout costs;
  for ([[maybe_unused]] auto iteration : state) {
    rig.rollouts = wanted;
    (is_plain ? RollOutPlainly : RollOut)(problem, rig.perturbations, rig.rollouts);
    for (const Critic* critic : critics.active()) {
      if (!is_plain) critic->Score(problem, rig.rollouts, costs);
      for (int i = 0; is_plain && i < kBatch; ++i)
        costs[i] = critic->ScorePlainly(problem, rig.rollouts, i);
      benchmark::DoNotOptimize(costs);
    }
  }
  state.SetItemsProcessed(state.iterations() * kBatch * problem.horizon.steps);
}
BENCHMARK(FollowerBatch)->ArgName("plain")->Arg(0)->Arg(1)->Unit(benchmark::kMicrosecond);

void FollowerCritic(benchmark::State& state) {
  FollowRig rig(PillarHall());
  rig.budget.max_iterations = 50;
  const FollowProblem& problem = BuildBusyProblem(rig);
  const CriticSet critics(problem, {});
  const Critic& critic = *critics.active()[state.range(0)];
  const Rollouts& rollouts = rig.Drive({0.3, 0.1}, 0.4);
  PerRollout costs;
  for ([[maybe_unused]] auto iteration : state) {
    if (state.range(1) == 0) critic.Score(problem, rollouts, costs);
    for (int i = 0; state.range(1) != 0 && i < kBatch; ++i)
      costs[i] = critic.ScorePlainly(problem, rollouts, i);
    benchmark::DoNotOptimize(costs);
  }
  state.SetLabel(critic.name());
}
BENCHMARK(FollowerCritic)
    ->ArgNames({"critic", "plain"})
    ->ArgsProduct({benchmark::CreateDenseRange(0, 8, 1), {0, 1}})
    ->Unit(benchmark::kMicrosecond);

void FollowerViewshed(benchmark::State& state) {
  FollowRig rig(PillarHall());
  const FollowProblem& problem = BuildBusyProblem(rig);
  Viewshed viewshed;
  for ([[maybe_unused]] auto iteration : state) {
    (state.range(0) != 0 ? CastViewshedPlainly : CastViewshed)(problem.map, {5, 3.9}, 3, viewshed);
    benchmark::DoNotOptimize(viewshed);
  }
}
BENCHMARK(FollowerViewshed)->ArgName("plain")->Arg(0)->Arg(1)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace aspire::following
