#include <benchmark/benchmark.h>

#include "tests/core/engine/crowd_rig.h"

namespace aspire::testing {
namespace {

// The update for one frame and one scan, among people who each walk a small circle of their own.
// With no bystanders, the sensor does not detect them either.
void UpdateAmongPeople(benchmark::State& state) {
  const int bystanders = static_cast<int>(state.range(0));
  std::vector<Stroll> walks;
  for (int i = 0; i <= bystanders; ++i) {
    // A sunflower's spiral spreads them evenly.
    constexpr double kGoldenAngleRad = 2.39996;
    const double range_m = std::sqrt(std::lerp(Square(1.5), Square(5.5), i / (bystanders + 1.0)));
    const Point centre = CrowdRig::kPost * (range_m * Direction(kGoldenAngleRad * i));
    walks.emplace_back([=](double time_s) { return centre + 0.35 * Direction(1.5 * time_s); });
  }
  CrowdRig::Options options{.laser = true, .particles = PlannerOptions().particles};
  options.sensor.field_of_view_rad = 2 * kPi;
  options.sensor.detects_bystanders = bystanders > 0;
  CrowdRig rig(walks, options);
  rig.annotate = [](int i, Detection& seen) { seen.match_probability = i == 0 ? 0.8 : 0.2; };
  rig.RunTo(3);
  for ([[maybe_unused]] auto iteration : state) {
    state.PauseTiming();
    rig.time_s += CrowdRig::kPeriodS;
    const Report report = rig.Sense();
    state.ResumeTiming();
    benchmark::DoNotOptimize(rig.engine.Observe("r", report));
  }
  const SavedState saved = rig.engine.Save();
  state.counters["tracks"] = saved.people ? static_cast<double>(saved.people->tracks.size()) : 0;
}
BENCHMARK(UpdateAmongPeople)
    ->ArgName("bystanders")
    ->Arg(0)
    ->Arg(1)
    ->Arg(10)
    ->Arg(30)
    ->Arg(60)
    ->Arg(120)
    ->Iterations(500)
    ->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace aspire::testing
