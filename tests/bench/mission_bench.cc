#include <benchmark/benchmark.h>
#include <malloc.h>

#include <chrono>

#include "core/engine/engine.h"
#include "tests/bench/rooms.h"
#include "tests/core/engine/arena.h"

namespace aspire::testing {
namespace {

constexpr Pose kStart{2, 2, 0};

std::unique_ptr<Engine> OpenMission(const std::shared_ptr<const Map>& map,
                                    int particles = PlannerOptions{}.particles) {
  auto mission = std::make_unique<Engine>(map, MissionOptions{.planner = {.particles = particles}});
  mission->AddRobot("r", IndoorRobot(), kStart);
  return mission;
}

Report ReportAt(int step, bool sees) {
  Report report{.time_s = 0.25 * step, .pose = kStart};
  if (sees)
    report.detections.push_back({2 + 0.1 * std::sin(2.4 * step), 0.02 * std::sin(1.7 * step)});
  return report;
}

void FilterStep(benchmark::State& state) {
  const auto mission = OpenMission(Map::Create(Rooms(400)).value(), state.range(0));
  int step = 0;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(mission->Observe("r", ReportAt(step++, state.range(1) != 0)));
}
BENCHMARK(FilterStep)
    ->ArgNames({"particles", "tracking"})
    ->ArgsProduct({{500, 5000, 50000}, {0, 1}})
    ->Unit(benchmark::kMicrosecond);

void TreeIterations(benchmark::State& state) {
  constexpr int kIterations = 250;
  const auto mission = OpenMission(Map::Create(Rooms(400)).value(), state.range(0));
  for (int step = 0; step < 8; ++step)
    mission->Observe("r", ReportAt(step, state.range(1) != 0)).value();
  Workspace workspace;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(mission->Plan("r", {.max_iterations = kIterations}, workspace));
  state.SetItemsProcessed(kIterations * state.iterations());
}
BENCHMARK(TreeIterations)
    ->ArgNames({"particles", "tracking"})
    ->ArgsProduct({{500, 5000, 50000}, {0, 1}})
    ->Unit(benchmark::kMillisecond);

// From a grid to a session with a robot in it.
void OpenMap(benchmark::State& state) {
  const OccupancyGrid grid = Rooms(state.range(0));
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(OpenMission(Map::Create(grid).value()));
}
BENCHMARK(OpenMap)->Arg(400)->Arg(4000)->Unit(benchmark::kMillisecond);

// A searching robot's whole step, which should last its budget.
void StepOnBudget(benchmark::State& state) {
  const auto mission = OpenMission(Map::Create(Rooms(state.range(0))).value());
  Workspace workspace;
  Report report{.pose = kStart};
  for ([[maybe_unused]] auto iteration : state) {
    const Budget budget{std::chrono::steady_clock::now() +
                        std::chrono::milliseconds(state.range(1))};
    mission->Observe("r", report).value();
    report.pose = Advance(report.pose, mission->Plan("r", budget, workspace)->command, 0.25);
    report.time_s += 0.25;
  }
}
BENCHMARK(StepOnBudget)
    ->ArgNames({"cells", "budget_ms"})
    ->ArgsProduct({{400, 4000}, {1, 10}})
    ->Unit(benchmark::kMillisecond);

// What one more session adds to the heap, once the map and the worker's scratch memory exist.
void SessionMemory(benchmark::State& state) {
  const auto map = Map::Create(Rooms(state.range(0))).value();
  const auto heap_bytes = [] {
    return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd);
  };
  Workspace workspace;
  std::vector<std::unique_ptr<Engine>> missions;
  for ([[maybe_unused]] auto iteration : state) {
    const double before = heap_bytes();
    Engine& mission = *missions.emplace_back(OpenMission(map));
    for (int step = 0; step < 20; ++step) {
      mission.Observe("r", ReportAt(step, step >= 10)).value();
      mission.Plan("r", {.max_iterations = 20}, workspace).value();
    }
    state.counters["megabytes"] = (heap_bytes() - before) / 1e6;
  }
}
BENCHMARK(SessionMemory)->Arg(400)->Arg(4000)->Iterations(3)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace aspire::testing
