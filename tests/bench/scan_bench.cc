// What a scan adds to fusing a step, in a hall with furniture that its map lacks.
#include <benchmark/benchmark.h>

#include "tests/core/mapping/mapping_rig.h"

namespace aspire::testing {
namespace {

// The argument is 0 for no scan, 1 for a scan, and 2 for a scan in which the target shows.
void FuseWithScan(benchmark::State& state) {
  const Floor mapped{14, 10, {{6, 0, 6.2, 3}, {9, 7, 10, 8}}};
  const Floor furnished{14, 10, {{6, 0, 6.2, 3}, {3, 6, 4, 7}, {7, 6, 7.8, 7.2}, {2, 2, 3, 2.6}}};
  MappingRig rig(mapped.Grid(), furnished, {.target = {.shows_in_scans = state.range(0) == 2}},
                 PlannerOptions{}.particles);
  rig.laser = state.range(0) == 0 ? MappingRig::Laser::kNone : MappingRig::Laser::kScan;
  rig.rays = 360;
  rig.pose = {5, 4.5, 0};
  rig.people = {{7, 4.5}};
  rig.detections = {{2, 0}};
  rig.Run(5);
  Report report = rig.NextReport();
  for ([[maybe_unused]] const auto iteration : state) {
    report.time_s += 0.1;
    benchmark::DoNotOptimize(rig.engine.Observe("a", report));
  }
}
BENCHMARK(FuseWithScan)->DenseRange(0, 2)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace aspire::testing
