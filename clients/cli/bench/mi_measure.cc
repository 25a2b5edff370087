#include "clients/cli/bench/mi_measure.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <memory>

#include "core/common/random.h"
#include "core/information/mixture.h"
#include "core/information/reference.h"
#include "core/sensing/sensor.h"

namespace aspire::cli {
namespace {

// Section V-A of the paper: variances of 0.5 m^2 and 0.05 rad^2.
const Sensor kTableOneSensor{.min_range_m = 1,
                             .max_range_m = 6,
                             .field_of_view_rad = kPi / 2,
                             .range_stddev_m = 0.7071067811865476,
                             .bearing_stddev_rad = 0.22360679774997896,
                             .detection_probability = 1};

struct MiScenario {
  std::vector<float> x_m, y_m, range_m, bearing_rad, weight;

  double EstimateWith(InformationEstimator& estimator) const {
    return estimator.Estimate({x_m, y_m, range_m, bearing_rad, weight},
                              {kTableOneSensor.range_stddev_m, kTableOneSensor.bearing_stddev_rad,
                               kTableOneSensor.detection_probability});
  }
};

// The predicted belief about a target that the robot follows: the paper's process noise of 0.5 m^2,
// and up to as much again left from the last frame. Particles are drawn until enough are in view.
MiScenario DrawMiScenario(int particles, Random random) {
  const double range_m = random.Uniform(2.5, 4.5);
  const Point mean = range_m * Direction(random.Uniform(-0.3, 0.3));
  const double stddev_m = std::sqrt(random.Uniform(0.5, 1));
  MiScenario scenario;
  int drawn = 0;
  for (; std::ssize(scenario.x_m) < particles; ++drawn) {
    const Point p = mean + stddev_m * Point{random.Normal(), random.Normal()};
    if (Norm(p) < kTableOneSensor.min_range_m || Norm(p) > kTableOneSensor.max_range_m ||
        std::abs(Heading(p)) > kTableOneSensor.field_of_view_rad / 2) {
      continue;
    }
    scenario.x_m.push_back(p.x);
    scenario.y_m.push_back(p.y);
  }
  scenario.weight.assign(particles, 1.0f / drawn);
  scenario.range_m.resize(particles);
  scenario.bearing_rad.resize(particles);
  ToPolar(scenario.x_m, scenario.y_m, scenario.range_m, scenario.bearing_rad);
  return scenario;
}

std::vector<MiScenario> DrawMiScenarios(int count, int particles, uint64_t seed) {
  std::vector<MiScenario> scenarios;
  scenarios.reserve(count);
  for (int i = 0; i < count; ++i) scenarios.push_back(DrawMiScenario(particles, Random(seed, i)));
  return scenarios;
}

// Cycles through the scenarios, so that no single input trains the branch predictor.
double MeanCallUs(InformationEstimator& estimator, const std::vector<MiScenario>& scenarios) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  std::chrono::duration<double, std::micro> elapsed{};
  size_t calls = 0;
  while (elapsed < std::chrono::milliseconds(10)) {
    for (const MiScenario& scenario : scenarios) scenario.EstimateWith(estimator);
    calls += scenarios.size();
    elapsed = Clock::now() - start;
  }
  return elapsed.count() / calls;
}

// Each time is the least of this many, since other work on the machine can only add to it.
constexpr int kMiRounds = 5;

struct MiMethod {
  MiMethodResult result;
  std::unique_ptr<InformationEstimator> estimator;
};

// The baseline comes first.
std::vector<MiMethod> MakeMiMethods(uint64_t seed) {
  using enum EstimatorKind;
  std::vector<MiMethod> methods;
  methods.push_back({{"literal_sigma_points", "Sigma points, literal", 3.42},
                     information::MakeLiteralSigmaPoints()});
  const auto add = [&](EstimatorKind kind, const MiMethodResult& names) {
    methods.push_back({names, MakeEstimator(kind, {.seed = seed})});
  };
  add(kMonteCarlo, {"monte_carlo", "Monte Carlo"});
  add(kTaylor0, {"taylor0", "Taylor, 0th order", 38.9});
  add(kTaylor2, {"taylor2", "Taylor, 2nd order", 8.66});
  add(kSigmaPoints, {"sigma_points", "Sigma points", 3.42});
  add(kSimplifiedSigmaPoints, {"simplified_sigma_points", "Sigma points, simplified", 4.69});
  add(kLattice, {"lattice", "Lattice"});
  return methods;
}

void AddMiErrors(const MiScenario& scenario, double exact_nats, double share, MiMethod& method) {
  const double error_nats = std::abs(scenario.EstimateWith(*method.estimator) - exact_nats);
  const double error_percent = 100 * error_nats / exact_nats;
  method.result.mean_error_nats += share * error_nats;
  method.result.mean_error_percent += share * error_percent;
  method.result.worst_error_percent = std::max(method.result.worst_error_percent, error_percent);
}

MiScalingResult TimeLattice(int particles, uint64_t seed) {
  constexpr int kScenarios = 10;
  const std::vector<MiScenario> scenarios = DrawMiScenarios(kScenarios, particles, seed);
  const auto lattice = MakeEstimator(EstimatorKind::kLattice);
  double least_us = kInfinity;
  for (int round = 0; round < kMiRounds; ++round) {
    least_us = std::min(least_us, MeanCallUs(*lattice, scenarios));
  }
  return {particles, least_us};
}

}  // namespace

MiResults MeasureMi(const BenchMiOptions& options) {
  MiResults results{.instruction_set = information::InstructionSet()};
  const std::vector<MiScenario> scenarios =
      DrawMiScenarios(options.scenarios, options.particles, options.seed);
  std::vector<MiMethod> methods = MakeMiMethods(options.seed);

  std::fputs("Comparing with quadrature\n", stderr);
  const auto quadrature = information::MakeQuadrature();
  const double share = 1.0 / options.scenarios;
  for (const MiScenario& scenario : scenarios) {
    const double exact_nats = scenario.EstimateWith(*quadrature);
    results.mean_information_nats += share * exact_nats;
    for (MiMethod& method : methods) AddMiErrors(scenario, exact_nats, share, method);
  }

  for (int round = 1; round <= kMiRounds; ++round) {
    std::fprintf(stderr, "Timing, round %d of %d\n", round, kMiRounds);
    for (auto& [result, estimator] : methods) {
      const double call_us = MeanCallUs(*estimator, scenarios);
      result.call_us = round == 1 ? call_us : std::min(result.call_us, call_us);
    }
  }
  for (MiMethod& method : methods) {
    method.result.speedup = methods.front().result.call_us / method.result.call_us;
    results.methods.push_back(method.result);
  }
  for (const int particles : {500, 5'000, 50'000}) {
    results.lattice_scaling.push_back(TimeLattice(particles, options.seed));
  }
  return results;
}

}  // namespace aspire::cli
