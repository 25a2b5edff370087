// Closed forms and properties that hold for every estimator.
#include "core/information/estimator.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "core/information/reference.h"
#include "tests/core/information/allocations.h"
#include "tests/core/information/clouds.h"
#include "tests/core/information/instruction_sets.h"

namespace aspire::information {
namespace {

constexpr double kLatticeNats = 6e-4;

struct Method {
  const char* name;
  EstimatorKind kind;
  double isolated_tolerance_nats;  // Where components coincide or lie far apart.
  double overlap_tolerance_nats;   // Where they overlap.
  double isolated_bias_nats = 0;   // For each detection.

  friend void PrintTo(const Method& method, std::ostream* out) { *out << method.name; }
};

double CoinEntropy(double p) { return -p * std::log(p) - (1 - p) * std::log(1 - p); }

double WeightEntropy(const Cloud& cloud) {
  double entropy = 0;
  for (const double weight : cloud.weight) entropy -= weight * std::log(weight);
  return entropy;
}

class EveryEstimator : public ::testing::TestWithParam<Method> {
 protected:
  static std::unique_ptr<InformationEstimator> Make() {
    return MakeEstimator(GetParam().kind,
                         {.simplification_cell_m = 0.01, .monte_carlo_samples = 20'000});
  }

  double Estimate(const Cloud& cloud, const SensorNoise& sensor) {
    return estimator_->Estimate(cloud.view(), sensor);
  }

  // For noise that wraps, sigma points and Taylor series give way to the lattice.
  static bool NoiseWraps(const SensorNoise& sensor) { return sensor.bearing_stddev_rad > 0.5; }
  static double Tolerance(const SensorNoise& sensor) {
    return std::max(GetParam().isolated_tolerance_nats, NoiseWraps(sensor) ? kLatticeNats : 0);
  }

  void ExpectIsolated(const Cloud& cloud, const SensorNoise& sensor, double expected_nats) {
    double detected = 0;
    for (const float weight : cloud.weight) detected += weight * sensor.detection_probability;
    const double bias = NoiseWraps(sensor) ? 0 : GetParam().isolated_bias_nats;
    OnEveryInstructionSet([&] {
      EXPECT_NEAR(Estimate(cloud, sensor), expected_nats + detected * bias, Tolerance(sensor));
    });
  }

 private:
  std::unique_ptr<InformationEstimator> estimator_ = Make();
};

TEST_P(EveryEstimator, LearnsNothingWithoutAChanceOfDetection) {
  EXPECT_EQ(Estimate({}, NoisySensor(0.1, 0.1)), 0);
  EXPECT_EQ(Estimate(Scatter(20, {.weight = 0}), NoisySensor(0.1, 0.1)), 0);
  EXPECT_EQ(Estimate(Scatter(20, {.weight = 1e-38}), NoisySensor(0.1, 0.1)), 0);
  EXPECT_EQ(Estimate(Scatter(20, {}), NoisySensor(0.1, 0.1, 0)), 0);
}

TEST_P(EveryEstimator, LearnsNothingAboutAKnownPosition) {
  for (const double stddev : {1e-12, 1e-3, 0.3, 0.7, 1.0, 2.0, 2.99, 10.0, 1e12}) {
    SCOPED_TRACE(stddev);
    ExpectIsolated(Cloud().Add(3, 1, 1), NoisySensor(stddev, stddev, 0.7), 0);
  }
}

TEST_P(EveryEstimator, LearnsWhetherAPointIsInView) {
  const Cloud cloud = Cloud().Add(3, 1, 0.3);
  ExpectIsolated(cloud, NoisySensor(0.1, 0.1), CoinEntropy(0.3));
  ExpectIsolated(cloud, NoisySensor(0.1, 0.1, 0.4), CoinEntropy(0.12) - 0.3 * CoinEntropy(0.4));
}

TEST_P(EveryEstimator, BluntSensorLearnsOnlyWhetherTheTargetIsInView) {
  ExpectIsolated(Scatter(100, {.width_rad = 6, .weight = 0.5}), NoisySensor(1e4, 1e4), std::log(2));
}

TEST_P(EveryEstimator, SharpSensorTellsEveryParticleApart) {
  const Cloud cloud = Scatter(200, {.depth_m = 100, .width_rad = 2 * kPi});
  ExpectIsolated(cloud, NoisySensor(1e-3, 1e-3), WeightEntropy(cloud));
  ExpectIsolated(cloud, NoisySensor(1e-30, 1e-30), WeightEntropy(cloud));
  ExpectIsolated(cloud, NoisySensor(1e-3, 1e-3, 0.25), 0.25 * WeightEntropy(cloud));
}

TEST_P(EveryEstimator, EitherCoordinateAloneTellsParticlesApart) {
  ExpectIsolated(Cloud().Add(2, 1, 0.5).Add(4, 1, 0.5), NoisySensor(0.01, 100), std::log(2));
  ExpectIsolated(Cloud().Add(2, 1, 0.5).Add(2, 2, 0.5), NoisySensor(100, 0.01), std::log(2));
}

TEST_P(EveryEstimator, IgnoresParticlesWithoutWeightWhereverTheyLie) {
  const Cloud cloud = Cloud().Add(1e30, -3, 0).Add(2, 0, 0.5).Add(0, 3, 1e-44).Add(4, 0, 0.5);
  ExpectIsolated(cloud, NoisySensor(0.1, 0.1), std::log(2));
}

TEST_P(EveryEstimator, ToleratesWeightsThatSumToJustOverOne) {
  ExpectIsolated(Cloud().Add(2, 0, 0.500002).Add(4, 0, 0.500002), NoisySensor(0.1, 0.1),
                 std::log(2));
}

TEST_P(EveryEstimator, TellsFiftyThousandParticlesApart) {
  Cloud cloud;
  for (int ring = 0; ring < 200; ++ring) {
    for (int spoke = 0; spoke < 250; ++spoke) cloud.Add(5 + 0.1 * ring, spoke * kPi / 125, 2e-5);
  }
  ExpectIsolated(cloud, NoisySensor(1e-3, 1e-3, 0.9), 0.9 * std::log(50'000));
}

// A normal belief in a normal channel gives log(1 + belief's variance / noise's) / 2 an axis.
TEST_P(EveryEstimator, MatchesTheGaussianChannel) {
  Cloud cloud;
  for (double along = -4.5; along <= 4.5; along += 0.5) {
    for (double across = -4.5; across <= 4.5; across += 0.5) {
      const double density = std::exp(-(along * along + across * across) / 2) / (2 * kPi);
      cloud.Add(10 + 0.2 * along, kPi + 0.15 * across, 0.25 * density);
    }
  }
  EXPECT_NEAR(Estimate(cloud, NoisySensor(0.1, 0.1)), std::log(5 * 3.25) / 2,
              GetParam().overlap_tolerance_nats);
}

TEST_P(EveryEstimator, MatchesTheIntegralWhenNoiseWrapsRoundTheCircle) {
  const Cloud cloud = Scatter(100, {.width_rad = 4});
  for (const double stddev_rad : {0.51, 0.8, 1.0, 1.5, 2.0, 2.9, 3.1}) {
    const SensorNoise sensor = NoisySensor(0.1, stddev_rad);
    EXPECT_NEAR(Estimate(cloud, sensor), MakeQuadrature()->Estimate(cloud.view(), sensor),
                std::max(GetParam().isolated_tolerance_nats, 1e-3))
        << stddev_rad;
  }
}

TEST_P(EveryEstimator, SeesBehindAsWellAsAhead) {
  for (const double stddev : {0.004, 0.03, 0.2}) {
    const SensorNoise sensor = NoisySensor(stddev, stddev);
    const Patch ahead{.depth_m = 5 * stddev, .width_rad = 5 * stddev};
    Patch behind = ahead;
    behind.middle_rad = kPi;
    EXPECT_NEAR(Estimate(Scatter(60, behind), sensor), Estimate(Scatter(60, ahead), sensor),
                GetParam().isolated_tolerance_nats);
  }
}

TEST_P(EveryEstimator, LearnsLessFromANoisierOrLessReliableSensor) {
  const Cloud cloud = Scatter(100, {.weight = 0.6});
  const double base = Estimate(cloud, NoisySensor(0.05, 0.03, 0.9));
  EXPECT_LT(Estimate(cloud, NoisySensor(0.1, 0.03, 0.9)), base);
  EXPECT_LT(Estimate(cloud, NoisySensor(0.05, 0.06, 0.9)), base);
  EXPECT_LT(Estimate(cloud, NoisySensor(0.05, 0.03, 0.8)), base);
}

TEST_P(EveryEstimator, DoesNotDependOnEarlierCalls) {
  Estimate(Scatter(3000, {.depth_m = 50, .width_rad = 6}), NoisySensor(0.01, 0.01, 0.5));
  for (const double stddev : {0.001, 0.01, 0.1, 1.0}) {
    const Cloud cloud = Scatter(50, {.middle_rad = 3});
    const SensorNoise sensor = NoisySensor(stddev, stddev);
    EXPECT_EQ(Estimate(cloud, sensor), Make()->Estimate(cloud.view(), sensor));
  }
}

TEST_P(EveryEstimator, AllocatesNothingAfterOneCallWithAsManyParticles) {
  for (const SensorNoise& sensor : {NoisySensor(0.01, 0.01), NoisySensor(0.001, 2.9)}) {
    Estimate(Scatter(256, {.depth_m = 0, .width_rad = 0}), sensor);
    for (const double size : {0.01, 0.3, 6.28}) {
      const Cloud cloud = Scatter(256, {.depth_m = size, .middle_rad = kPi, .width_rad = size});
      const int64_t before = AllocationsOnThisThread();
      Estimate(cloud, sensor);
      EXPECT_EQ(AllocationsOnThisThread(), before);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Information, EveryEstimator,
    ::testing::Values(Method{"SigmaPoints", EstimatorKind::kSigmaPoints, 1e-4, 1e-3},
                      Method{"Simplified", EstimatorKind::kSimplifiedSigmaPoints, 1e-4, 1e-3},
                      Method{"Taylor0", EstimatorKind::kTaylor0, 1e-4, 1, -1},
                      Method{"Taylor2", EstimatorKind::kTaylor2, 1e-4, 0.1},
                      Method{"MonteCarlo", EstimatorKind::kMonteCarlo, 0.02, 0.03},
                      Method{"Lattice", EstimatorKind::kLattice, kLatticeNats, kLatticeNats}),
    ::testing::PrintToStringParamName());

TEST(Simplification, ReplacesEachCellByItsWeightedMean) {
  const auto at = [](Cloud& cloud, Point p, double weight) {
    cloud.Add(Norm(p), Heading(p), weight);
  };
  Cloud cloud, merged;
  at(cloud, {2.1, -0.1}, 0.3);
  at(cloud, {2.4, 0.2}, 0.4);
  at(cloud, {2.9, -0.9}, 0.1);
  at(merged, {2.3, -0.3}, 0.4);
  at(merged, {2.4, 0.2}, 0.4);
  const SensorNoise sensor = NoisySensor(0.2, 0.1, 0.8);
  EXPECT_NEAR(MakeEstimator(EstimatorKind::kSimplifiedSigmaPoints, {.simplification_cell_m = 1})
                  ->Estimate(cloud.view(), sensor),
              MakeLiteralSigmaPoints()->Estimate(merged.view(), sensor), 1e-5);
}

TEST(MonteCarlo, DrawsFromItsSeed) {
  const auto estimate = [](uint64_t seed) {
    return MakeEstimator(EstimatorKind::kMonteCarlo, {.seed = seed})
        ->Estimate(Scatter(50, {}).view(), NoisySensor(0.1, 0.1));
  };
  EXPECT_EQ(estimate(1), estimate(1));
  EXPECT_NE(estimate(1), estimate(2));
}

// Equal terms are the worst case for the rounding of a float sum.
TEST(Lattice, StaysAccurateWithFiftyThousandParticlesInOnePlace) {
  Cloud same;
  for (int i = 0; i < 50'000; ++i) same.Add(3, 1, 2e-5);
  const Cloud close = Scatter(50'000, {});
  const SensorNoise sensor = NoisySensor(0.3, 0.1);
  const double integral = MakeQuadrature()->Estimate(close.view(), sensor);
  const auto lattice = MakeEstimator(EstimatorKind::kLattice);
  OnEveryInstructionSet([&] {
    EXPECT_NEAR(lattice->Estimate(same.view(), sensor), 0, 1e-3);
    EXPECT_NEAR(lattice->Estimate(close.view(), sensor), integral, 1e-3 * integral);
  });
}

}  // namespace
}  // namespace aspire::information
