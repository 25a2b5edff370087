// What a change to the map costs, beside building it all again. The map is a square of rooms, or
// the binary PGM that ASPIRE_BENCH_PGM names, read at 10 cm a cell.
#include <benchmark/benchmark.h>

#include <chrono>
#include <cstdlib>
#include <fstream>
#include <utility>

#include "core/engine/engine.h"
#include "core/map/map_layers.h"
#include "tests/bench/rooms.h"
#include "tests/core/engine/arena.h"
#include "tests/core/test_patches.h"

namespace aspire::testing {
namespace {

OccupancyGrid BenchGrid(int side) {
  const char* path = std::getenv("ASPIRE_BENCH_PGM");
  if (path == nullptr || side != 0) return Rooms(side == 0 ? 600 : side);
  constexpr int kDarkestFree = 206;  // map_server's usual free_thresh of 0.196.
  std::ifstream file(path, std::ios::binary);
  std::string line;
  do std::getline(file, line);
  while ((file >> std::ws).peek() == '#');
  OccupancyGrid grid{.resolution_m = 0.1};
  file >> grid.width >> grid.height >> line;
  file.get();
  for (int i = 0; i < grid.width * grid.height; ++i)
    grid.cells.push_back(file.get() >= kDarkestFree ? 0 : 100);
  return grid;
}

std::unique_ptr<Engine> EngineOn(const OccupancyGrid& grid, bool is_open) {
  auto engine = std::make_unique<Engine>(
      Map::Create(grid).value(),
      MissionOptions{.unknown_space = is_open ? UnknownSpace::kOpen : UnknownSpace::kBlocked});
  engine->AddRobot("r", IndoorRobot(), {2, 2, 0});
  return engine;
}

void BuildMapAfresh(benchmark::State& state) {
  const OccupancyGrid grid = BenchGrid(state.range(0));
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(EngineOn(grid, state.range(1) != 0));
}

// A box of 6 x 6 cells appears somewhere on the floor, and then goes.
void ChangeMapLocally(benchmark::State& state, bool as_grid) {
  MapUpdate update{.map = BenchGrid(state.range(0))};
  OccupancyGrid& grid = *update.map;
  const auto engine = EngineOn(grid, state.range(1) != 0);
  const std::vector<WeightedPoint> places = engine->BeliefPoints();
  const MapUpdate none;
  std::chrono::duration<double, std::micro> adopting{};
  size_t turn = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const Point at = places[turn / 2 % places.size()].position;
    const double side_m = 6 * grid.resolution_m;
    const bool appears = turn++ % 2 == 0;
    MapPatch patch = PatchOver({at.x, at.y, at.x + side_m, at.y + side_m},
                               appears ? Finding::kObstacle : Finding::kNone, grid.resolution_m);
    if (as_grid) {
      for (const PatchCell& cell : std::exchange(patch.cells, {})) {
        if (!CellBox{0, 0, grid.width, grid.height}.Holds(cell.column, cell.row)) continue;
        int8_t& value = grid.cells[static_cast<size_t>(cell.row) * grid.width + cell.column];
        if (value != 100) value = appears ? 99 : 0;
      }
    }
    const auto prepared = engine->PrepareMap(as_grid ? update : none, patch).value();
    const auto start = std::chrono::steady_clock::now();
    engine->AdoptMap(*prepared).IgnoreError();
    adopting += std::chrono::steady_clock::now() - start;
  }
  state.counters["adopt_us"] = {adopting.count(), benchmark::Counter::kAvgIterations};
}

constexpr auto kMapCases = [](auto* bench) {
  bench->ArgNames({"side", "open"})->Args({0, 0})->Args({0, 1})->Args({2000, 0});
  bench->Unit(benchmark::kMillisecond);
};

BENCHMARK(BuildMapAfresh)->Apply(kMapCases);
BENCHMARK_CAPTURE(ChangeMapLocally, findings, false)->Apply(kMapCases);
BENCHMARK_CAPTURE(ChangeMapLocally, grid, true)->Apply(kMapCases);

}  // namespace
}  // namespace aspire::testing
