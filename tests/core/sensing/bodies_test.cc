#include "core/sensing/bodies.h"

#include <gtest/gtest.h>

#include "tests/core/engine/crowd_rig.h"

namespace aspire::testing {
namespace {

constexpr Pose kScanner{3, 3, 0.4};

void ExpectBodies(const std::vector<Disc>& discs, const std::vector<Point>& expected,
                  double tolerance_m) {
  const auto map = Floor{10, 6}.MakeMap();
  for (const bool is_mirrored : {false, true}) {
    Scan scan = ScanOfDiscs(kScanner, discs);
    if (is_mirrored) {
      std::ranges::reverse(scan.ranges_m);
      scan.first_angle_rad += 359 * scan.angle_step_rad;
      scan.angle_step_rad *= -1;
    }
    const std::vector<Body> bodies = FindBodies({scan, kScanner, *map, {}, 0.2}, *map, 0.2);
    ASSERT_EQ(bodies.size(), expected.size());
    for (const Point place : expected) {
      double nearest_m = kInfinity;
      for (const Body& body : bodies) nearest_m = std::min(nearest_m, Distance(body.centre, place));
      EXPECT_LT(nearest_m, tolerance_m) << place.x << ", " << place.y;
    }
  }
}

TEST(Bodies, AreFoundAllRound) {
  for (int step = -6; step <= 6; ++step) {
    const Point place = kScanner * (2 * Direction(step * kPi / 6));
    ExpectBodies({{place, 0.2}}, {place}, 0.04);
  }
}

TEST(Bodies, TwoLegsAreOne) {
  for (const double stride_m : {0.16, 0.3, 0.5})
    ExpectBodies({{{5, 3 - stride_m / 2}, 0.06}, {{5, 3 + stride_m / 2}, 0.06}}, {{5, 3}}, 0.18);
}

TEST(Bodies, PeopleWhoTouchAreApart) {
  ExpectBodies({{{5, 2.6}, 0.2}, {{5, 3}, 0.2}, {{5, 3.4}, 0.2}}, {{5, 2.6}, {5, 3}, {5, 3.4}},
               0.1);
}

TEST(Bodies, SomeoneHalfHiddenOrByAWallIsFoundAtTheirCentre) {
  ExpectBodies({{{4.5, 3}, 0.2}, {{6, 3.42}, 0.2}}, {{4.5, 3}, {6, 3.42}}, 0.08);
  ExpectBodies({{{5, 0.22}, 0.2}}, {{5, 0.22}}, 0.1);
}

TEST(Bodies, SomethingWideIsNone) { ExpectBodies({{{6, 3}, 0.7}}, {}, 0); }

}  // namespace
}  // namespace aspire::testing
