#include "core/sensing/sensor_model.h"

#include <gtest/gtest.h>

#include <cmath>

namespace aspire {
namespace {

SensorModel ModelOf(SensorKind kind, const Pose& mount = {}) {
  return {{1, 5, 1.2, 0.2, 0.05, 1, 0, "", kind, mount}, 0.1};
}

TEST(SensorModel, TheViewMovesWithTheBase) {
  const SensorModel model = ModelOf(SensorKind::kRangeBearing, {0.3, -0.2, 2});
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Pose base{random.Uniform(-3, 3), random.Uniform(-3, 3), random.Uniform(-kPi, kPi)};
    const Point point{random.Uniform(-4, 4), random.Uniform(-4, 4)};
    const Point seen = Inverse(model.PoseOn(base)) * point;
    const bool in_view = Norm(seen) >= 1 && Norm(seen) <= 5 && std::abs(Heading(seen)) <= 0.6;
    EXPECT_EQ(model.ViewFrom(base).Covers(point), in_view);
    EXPECT_EQ(model.ViewAt(model.PoseOn(base)).Covers(point), in_view);
  }
}

TEST(SensorModel, BirthsSpreadEvenlyOverTheFloor) {
  const Detection halfway = ModelOf(SensorKind::kBearingOnly).Birth({0, 0.3}, 0.5);
  EXPECT_NEAR(Square(halfway.range_m) - 1, 25 - Square(halfway.range_m), 1e-9);
  EXPECT_EQ(halfway.bearing_rad, 0.3);
  EXPECT_NEAR(ModelOf(SensorKind::kRangeOnly).Birth({2, 0}, 0).bearing_rad, -0.6, 1e-9);
}

// In the measured coordinate the belief's variance is three times the noise's, so a measurement
// gives log(1 + 3) / 2. The other coordinate spreads widely, and must count for nothing.
TEST(SensorModel, InformationLeavesOutALackingCoordinate) {
  constexpr int kCount = 1500;
  for (const SensorKind kind : {SensorKind::kBearingOnly, SensorKind::kRangeOnly}) {
    Random random(2);
    std::vector<float> x_m, y_m, range_m, bearing_rad;
    for (int i = 0; i < kCount; ++i) {
      const double spread = std::sqrt(3) * random.Normal();
      const bool ranges = kind == SensorKind::kRangeOnly;
      range_m.push_back(ranges ? 3 + 0.2 * spread : random.Uniform(1, 5));
      bearing_rad.push_back(ranges ? random.Uniform(-3, 3) : 0.05 * spread);
      x_m.push_back(range_m.back() * std::cos(bearing_rad.back()));
      y_m.push_back(range_m.back() * std::sin(bearing_rad.back()));
    }
    const std::vector<float> weights(kCount, 1.0F / kCount);
    for (const EstimatorKind method : {EstimatorKind::kLattice, EstimatorKind::kSigmaPoints,
                                       EstimatorKind::kSimplifiedSigmaPoints,
                                       EstimatorKind::kTaylor2, EstimatorKind::kMonteCarlo}) {
      const auto estimator =
          MakeEstimator(method, {.simplification_cell_m = 0.02, .monte_carlo_samples = 4000});
      EXPECT_NEAR(ModelOf(kind).Information({x_m, y_m, range_m, bearing_rad, weights}, *estimator),
                  std::log(4) / 2, 0.05)
          << static_cast<int>(kind) << " " << static_cast<int>(method);
    }
  }
}

}  // namespace
}  // namespace aspire
