// Each vector kernel against its scalar reference, and the lattice against the integral.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>

#include "core/information/reference.h"
#include "core/information/scratch.h"
#include "tests/core/information/clouds.h"
#include "tests/core/information/instruction_sets.h"

namespace aspire::information {
namespace {

struct KernelCase {
  Cloud cloud;
  SensorNoise sensor;
};

// From a fraction of a sigma to thousands across, a third of them all round the sensor.
KernelCase DrawCase(uint64_t seed, double least_bearing_stddev_rad,
                    double most_bearing_stddev_rad) {
  Random random(seed);
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, random.Uniform());
  };
  const Patch patch{.nearest_m = random.Uniform(0.1, 5),
                    .depth_m = log_uniform(0.01, 10),
                    .middle_rad = random.Chance(0.5) ? kPi : random.Uniform(-kPi, kPi),
                    .width_rad = seed % 3 == 0 ? 2 * kPi : log_uniform(0.01, 3),
                    .weight = random.Chance(0.5) ? 1 : random.Uniform()};
  KernelCase drawn{Scatter(static_cast<int>(log_uniform(1, 200)), patch, seed),
                   NoisySensor(log_uniform(0.003, 1),
                               log_uniform(least_bearing_stddev_rad, most_bearing_stddev_rad),
                               random.Chance(0.5) ? 1 : random.Uniform())};
  for (float& weight : drawn.cloud.weight) {
    if (random.Chance(0.1)) weight *= random.Chance(0.5) ? 0 : log_uniform(1e-30, 1);
  }
  return drawn;
}

void ExpectAgreement(EstimatorKind kind, InformationEstimator& reference, const KernelCase& drawn,
                     double tolerance_nats) {
  const double expected = reference.Estimate(drawn.cloud.view(), drawn.sensor);
  const auto estimator = MakeEstimator(kind);
  OnEveryInstructionSet([&] {
    EXPECT_NEAR(estimator->Estimate(drawn.cloud.view(), drawn.sensor), expected, tolerance_nats)
        << drawn.cloud.weight.size() << " particles, " << drawn.sensor.range_stddev_m << " m, "
        << drawn.sensor.bearing_stddev_rad << " rad";
  });
}

TEST(InformationKernels, ToPolarMatchesItsReferenceAtEveryLength) {
  Random random(1);
  std::vector<float> x = {0, 1, 0, -1, 0, -1, 2, -2, 1e-15, 1e6};
  std::vector<float> y = {0, 0, 1, 0, -1, -0.0, 2, -2, 1e-15, -1};
  while (x.size() < 70) {
    x.push_back(random.Uniform(-30, 30));
    y.push_back(random.Uniform(-30, 30));
  }
  std::vector<float> true_range(x.size()), true_bearing(x.size());
  ReferenceToPolar(x, y, true_range, true_bearing);
  OnEveryInstructionSet([&] {
    for (size_t count = 0; count <= x.size(); ++count) {
      constexpr float kUntouched = 99;
      std::vector<float> range(count + 1, kUntouched), bearing(count + 1, kUntouched);
      ToPolar({x.data(), count}, {y.data(), count}, {range.data(), count}, {bearing.data(), count});
      for (size_t i = 0; i < count; ++i) {
        ASSERT_FLOAT_EQ(range[i], true_range[i]) << i;
        ASSERT_NEAR(bearing[i], true_bearing[i], 5e-7) << i;
      }
      ASSERT_EQ(range[count], kUntouched);
      ASSERT_EQ(bearing[count], kUntouched);
    }
  });
}

TEST(InformationKernels, SigmaPointsMatchTheLiteralFormula) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    ExpectAgreement(EstimatorKind::kSigmaPoints, *MakeLiteralSigmaPoints(),
                    DrawCase(seed, 0.003, 0.5), 5e-5);
  }
}

TEST(InformationKernels, LatticeMatchesItsReference) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    ExpectAgreement(EstimatorKind::kLattice, *MakeReferenceLattice(), DrawCase(seed, 0.001, 5),
                    5e-5);
  }
}

TEST(InformationKernels, LatticeIsWithinAThousandthOfTheIntegralForLargeClouds) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const SensorNoise sensor = NoisySensor(0.1, 0.05, random.Uniform(0.3, 1));
    const Cloud cloud = Scatter(500,
                                {.depth_m = random.Uniform(0.3, 5),
                                 .middle_rad = random.Uniform(2, 4),
                                 .width_rad = random.Uniform(0.15, 3)},
                                seed);
    ExpectAgreement(EstimatorKind::kLattice, *MakeQuadrature(), {cloud, sensor},
                    1e-3 * MakeQuadrature()->Estimate(cloud.view(), sensor));
  }
}

// A spline has a normal's variance but a slight skew, which only many particles average away.
TEST(InformationKernels, LatticeIsWithinMillinatsOfTheIntegralForFewParticles) {
  for (uint64_t seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    ExpectAgreement(EstimatorKind::kLattice, *MakeQuadrature(), DrawCase(seed, 0.03, 5), 3e-3);
  }
}

// Many rows of a sparse lattice wrap onto few when range is sharp and bearing blunt.
TEST(InformationKernels, SparseLatticeWrapsRoundShortCircles) {
  const Cloud cloud = Scatter(40, {.depth_m = 0.1, .width_rad = 2 * kPi}).Add(9, 0, 1e-6);
  for (const double stddev_rad : {0.5, 0.8, 1.0, 1.5, 2.0, 2.9}) {
    SCOPED_TRACE(stddev_rad);
    ExpectAgreement(EstimatorKind::kLattice, *MakeReferenceLattice(),
                    {cloud, NoisySensor(0.001, stddev_rad, 0.9)}, 1e-4);
  }
}

TEST(SortByKey, IsAStableSort) {
  EXPECT_TRUE(rc::check([](const std::vector<uint32_t>& keys, uint8_t shift) {
    std::vector<KeyedIndex> items, spare;
    for (uint32_t i = 0; i < keys.size(); ++i) items.push_back({keys[i] >> (shift % 32), i});
    std::vector<KeyedIndex> expected = items;
    std::ranges::stable_sort(expected, {}, &KeyedIndex::key);
    SortByKey(items, spare);
    RC_ASSERT(std::ranges::equal(items, expected, {}, &KeyedIndex::index, &KeyedIndex::index));
  }));
}

}  // namespace
}  // namespace aspire::information
