#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <vector>

#include "core/information/mixture.h"
#include "core/information/reference.h"
#include "tests/core/information/clouds.h"

namespace aspire::information {
namespace {

constexpr double kStddevM = 0.02;
constexpr double kStddevRad = 0.002;

// Cycles through square clouds, so that no single input trains the branch predictor.
void TimeEstimator(benchmark::State& state, EstimatorKind kind, int particles, int sigmas) {
  const Patch patch{.depth_m = sigmas * kStddevM, .width_rad = sigmas * kStddevRad, .weight = 0.8};
  std::vector<Cloud> clouds(particles <= 500 ? 64 : 2);
  for (size_t i = 0; i < clouds.size(); ++i) clouds[i] = Scatter(particles, patch, i);
  const SensorNoise sensor = NoisySensor(kStddevM, kStddevRad, 0.9);
  const auto estimator = MakeEstimator(kind, {.simplification_cell_m = kStddevM});
  size_t next = 0;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(estimator->Estimate(clouds[next].view(), sensor));
    if (++next == clouds.size()) next = 0;
  }
  state.SetLabel(InstructionSet());
}

void Estimate(benchmark::State& state, EstimatorKind kind) {
  TimeEstimator(state, kind, state.range(0), state.range(1));
}

BENCHMARK_CAPTURE(Estimate, Lattice, EstimatorKind::kLattice)
    ->ArgNames({"particles", "sigmas"})
    ->ArgsProduct({{8, 32, 128, 500, 50'000}, {1, 10, 30, 100, 1000}});
BENCHMARK_CAPTURE(Estimate, SigmaPoints, EstimatorKind::kSigmaPoints)
    ->ArgNames({"particles", "sigmas"})
    ->ArgsProduct({{8, 32, 128, 500}, {10, 30, 1000}})
    ->Args({50'000, 1000});
BENCHMARK_CAPTURE(Estimate, Simplified, EstimatorKind::kSimplifiedSigmaPoints)
    ->ArgNames({"particles", "sigmas"})
    ->ArgsProduct({{100, 500}, {3, 10, 30}});

// As on a processor without the given instruction sets.
void LatticeWithout(benchmark::State& state, int64_t disabled) {
  hwy::DisableTargets(disabled);
  TimeEstimator(state, EstimatorKind::kLattice, 128, 10);
  hwy::DisableTargets(0);
}

BENCHMARK_CAPTURE(LatticeWithout, Avx512, HWY_AVX3);
BENCHMARK_CAPTURE(LatticeWithout, Avx, HWY_AVX3 | HWY_AVX2);
BENCHMARK_CAPTURE(LatticeWithout, Vectors, HWY_AVX3 | HWY_AVX2 | HWY_SSE4);

void Polar(benchmark::State& state, decltype(&ToPolar) to_polar) {
  Cloud cloud = Scatter(state.range(0), {.width_rad = 2 * kPi});
  for ([[maybe_unused]] auto iteration : state) {
    to_polar(cloud.x_m, cloud.y_m, cloud.range_m, cloud.bearing_rad);
    benchmark::ClobberMemory();
  }
}

BENCHMARK_CAPTURE(Polar, Vector, ToPolar)->ArgName("particles")->Arg(8)->Arg(128)->Arg(500);
BENCHMARK_CAPTURE(Polar, Reference, ReferenceToPolar)->ArgName("particles")->Arg(128);

}  // namespace
}  // namespace aspire::information
