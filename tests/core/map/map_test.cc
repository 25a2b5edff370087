#include "core/map/map.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

TEST(Map, ClearanceIsALowerBoundWithinACellDiagonal) {
  Random random(1);
  for (int trial = 0; trial < 5; ++trial) {
    const Floor floor = ClutteredFloor(random);
    const auto map = floor.MakeMap();
    for (int i = 0; i < 2000; ++i) {
      const Point point = floor.RandomPoint(random);
      const double truth_m = floor.Clearance(point);
      ASSERT_EQ(map->IsFree(point), truth_m > 0);
      ASSERT_LE(map->Clearance(point), truth_m + 1e-9);
      ASSERT_GE(map->Clearance(point), truth_m - 1.5 * floor.resolution_m);
    }
  }
}

TEST(Map, FineClearanceIsALowerBoundAndExactBesideOneWall) {
  Random random(6);
  const Floor floor = ClutteredFloor(random);
  const auto map = floor.MakeMap();
  int near_enough = 0;
  for (int i = 0; i < 5000; ++i) {
    const Point point = floor.RandomPoint(random);
    const double truth_m = floor.Clearance(point);
    ASSERT_LE(map->FineClearance(point), truth_m + 1e-9);
    ASSERT_GE(map->FineClearance(point), map->Clearance(point));
    ASSERT_EQ(map->Gap(point, 0.2) >= 0, map->FineClearance(point) >= 0.2);
    near_enough += truth_m < 0.1 || map->FineClearance(point) > truth_m - 0.007 ? 1 : 0;
  }
  EXPECT_GT(near_enough, 4700);
}

TEST(Map, SightLinesAgreeWithDenseSampling) {
  Random random(2);
  const Floor floor = ClutteredFloor(random);
  const auto map = floor.MakeMap();
  for (int i = 0; i < 1000; ++i) {
    const Point from = floor.RandomPoint(random);
    const Point to = floor.RandomPoint(random);
    double blocked_m = 0;
    for (int k = 0; k <= 2000; ++k) {
      if (!map->IsFree(from + k / 2000.0 * (to - from))) blocked_m += Distance(from, to) / 2000;
    }
    if (blocked_m == 0) {
      ASSERT_TRUE(map->HasLineOfSight(from, to));
    } else if (blocked_m > floor.resolution_m) {
      ASSERT_FALSE(map->HasLineOfSight(from, to));
    }
  }
}

TEST(Map, CropsToFreeSpaceAndKeepsTheOriginsYaw) {
  OccupancyGrid grid{
      4, 3, 0.1, {10, 20, kPi / 2}, std::vector<int8_t>(12, OccupancyGrid::kUnknown)};
  grid.cells[1 * 4 + 2] = OccupancyGrid::kFree;
  const auto map = Map::Create(grid).value();
  EXPECT_EQ(map->width(), 1);
  EXPECT_EQ(map->height(), 1);
  const Pose grid_from_world = Inverse(map->world_from_grid());
  EXPECT_TRUE(map->IsFree(grid_from_world * Point{9.85, 20.25}));
  EXPECT_FALSE(map->IsFree(grid_from_world * Point{10.25, 20.15}));
}

TEST(Map, SubdividesCoarseCellsSoThatAOneCellCorridorIsPassable) {
  const auto map = Map::Create({3, 1, 1.0, {}, {0, 0, 0}}).value();
  EXPECT_TRUE(map->IsSegmentClear({0.5, 0.5}, {2.5, 0.5}, 0.3));
}

TEST(Map, RefusesGridsThatCannotBeUsed) {
  EXPECT_THAT(Map::Create({2, 2, 0.1, {}, {0, 0, 0}}).status().ToString(), HasSubstr("2 x 2"));
  EXPECT_THAT(Map::Create({1, 1, 0.1, {}, {100}}).status().ToString(), HasSubstr("no free cell"));
  EXPECT_THAT(Map::Create({1, 1, NAN, {}, {0}}).status().ToString(), HasSubstr("resolution_m"));
}

TEST(Map, ZonesBlockEveryCellThatTheyTouch) {
  const std::vector<Polygon> zones{{{1, 1}, {3, 1.5}, {2, 2}, {2.5, 3.5}, {-4, 2.5}},
                                   {{3.51, -1}, {3.52, -1}, {3.72, 9}}};
  const Floor floor{4, 4};
  const auto map = floor.MakeMap()->WithZonesBlocked(zones);
  Random random(3);
  for (int i = 0; i < 5000; ++i) {
    const Point point = floor.RandomPoint(random);
    ASSERT_FALSE(Contains(zones[0], point) && map->IsFree(point));
  }
  EXPECT_TRUE(map->IsFree({2.8, 2.3}));
  EXPECT_FALSE(map->HasLineOfSight({3.2, 0.5}, {3.9, 0.5}));
}

}  // namespace
}  // namespace aspire::testing
