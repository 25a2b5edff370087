// What scans, lists of obstacles and sightings add to the map and clear from it.
#include "core/mapping/map_memory.h"

#include <gtest/gtest.h>

#include "tests/core/mapping/mapping_rig.h"

namespace aspire::testing {
namespace {

using Laser = MappingRig::Laser;

const Floor kBareRoom{8, 6};
const Floor kRoomWithSofa{8, 6, {{4, 2.3, 4.8, 3.7}}};
constexpr Point kBeforeSofa{2, 3};
constexpr Point kBehindSofa{6, 3};

class MapMemoryOfEither : public ::testing::TestWithParam<Laser> {};
INSTANTIATE_TEST_SUITE_P(Lasers, MapMemoryOfEither, ::testing::Values(Laser::kScan, Laser::kPoints),
                         [](const auto& run) {
                           return run.param == Laser::kScan ? "Scan" : "Points";
                         });

TEST_P(MapMemoryOfEither, NewFurnitureBlocksDrivingAndSightUntilItIsSeenToBeGone) {
  MappingRig rig(kBareRoom.Grid(), kRoomWithSofa);
  rig.laser = GetParam();
  rig.Run(1.5);
  EXPECT_FALSE(rig.Sees(kBeforeSofa, kBehindSofa));
  EXPECT_FALSE(rig.Drives(kBeforeSofa, kBehindSofa));
  EXPECT_TRUE(rig.Drives({2, 4}, {6, 4}));
  rig.truth = kBareRoom;
  rig.Run(3);
  EXPECT_EQ(rig.FindingCount(), 0);
}

TEST_P(MapMemoryOfEither, OutOfReachAnObstacleIsKeptAndThenForgotten) {
  MappingRig rig(kBareRoom.Grid(), kRoomWithSofa, {.obstacle_memory_s = 6});
  rig.laser = GetParam();
  rig.range_m = 2.5;
  rig.Run(2);
  rig.pose = {0.8, 3, kPi};
  rig.Run(5);
  EXPECT_FALSE(rig.Drives(kBeforeSofa, kBehindSofa));
  rig.Run(4);
  EXPECT_EQ(rig.FindingCount(), 0);
  rig.Run(7);
  EXPECT_TRUE(rig.engine.Save().map_memory.tiles.empty());
}

TEST_P(MapMemoryOfEither, PeopleWhoWalkToAndFroLeaveNoWall) {
  MappingRig rig(kBareRoom.Grid(), kBareRoom);
  rig.laser = GetParam();
  rig.Run(12, [&] {
    const double along_m = std::abs(std::fmod(0.5 * rig.time_s, 4) - 2);
    rig.people = {{3.5, 2 + along_m}, {3 + along_m, 1}, {3 + along_m, 1.4}};
    ASSERT_EQ(rig.FindingCount(), 0) << rig.time_s;
  });
}

TEST_P(MapMemoryOfEither, APoseErrorOfCentimetresChangesNothing) {
  const Floor rooms = TwoRooms(0.6);
  MappingRig rig(rooms.Grid(), rooms);
  rig.laser = GetParam();
  Random random(3);
  for (int trial = 0; trial < 6; ++trial) {
    rig.pose = {random.Uniform(3, 5.5), random.Uniform(3.5, 5.5), random.Uniform(-kPi, kPi)};
    const Point error = 0.05 * Direction(random.Uniform(-kPi, kPi));
    rig.pose_error = {error.x, error.y, random.Uniform(-0.02, 0.02)};
    rig.Run(2);
    EXPECT_EQ(rig.FindingCount(), 0) << trial;
  }
}

TEST(MapMemory, WithoutMemoryNothingIsRemembered) {
  MappingRig rig(kBareRoom.Grid(), kRoomWithSofa, {.obstacle_memory_s = 0});
  rig.Run(2);
  EXPECT_EQ(rig.FindingCount(), 0);
}

TEST(MapMemory, ScansClearFurnitureThatIsGoneAndBringItBackButPointsNeverClearTheMap) {
  MappingRig rig(kRoomWithSofa.Grid(), kBareRoom);
  rig.laser = Laser::kPoints;
  rig.Run(2);
  EXPECT_EQ(rig.FindingCount(), 0);
  rig.laser = Laser::kScan;
  rig.Run(2);
  EXPECT_TRUE(rig.Drives(kBeforeSofa, kBehindSofa, 0.6));
  rig.truth = kRoomWithSofa;
  rig.Run(3);
  EXPECT_FALSE(rig.Sees(kBeforeSofa, kBehindSofa));
}

TEST(MapMemory, GlassOnTheLowLayerIsNeverCleared) {
  MappingRig rig(kRoomWithSofa.Grid(), kBareRoom, {.low_obstacles = kRoomWithSofa.Grid()});
  rig.Run(2);
  EXPECT_TRUE(rig.Sees(kBeforeSofa, kBehindSofa));
  EXPECT_FALSE(rig.Drives(kBeforeSofa, kBehindSofa));
}

TEST(MapMemory, SomethingOfTheTargetsSizeIsAWallOnlyOnceTheCameraHasSeenNobodyThere) {
  MappingRig rig(kBareRoom.Grid(), kBareRoom, {.target = {.shows_in_scans = true}});
  rig.pose.yaw = kPi;
  rig.people = {{4, 3}};
  rig.Run(5);
  EXPECT_EQ(rig.FindingCount(), 0);
  rig.pose.yaw = 0;
  rig.detections = {{2, 0}};
  rig.Run(5);
  EXPECT_EQ(rig.FindingCount(), 0);

  MappingRig bin(kBareRoom.Grid(), kBareRoom, {.target = {.shows_in_scans = true}});
  bin.people = {{4, 3}};
  bin.Run(5);
  EXPECT_FALSE(bin.Drives(kBeforeSofa, kBehindSofa));
}

TEST(MapMemory, ATeammateIsNoWallAndSharesWhatIsFound) {
  MappingRig rig(kBareRoom.Grid(), kRoomWithSofa);
  rig.people = {{3, 3.4}};
  rig.engine.AddRobot("b", MappingRig::Spec(), {3, 3.4, 0});
  rig.Run(4);
  EXPECT_TRUE(rig.Drives({3, 1}, {3, 5}));
  EXPECT_FALSE(rig.Sees({3, 2.6}, {6, 2.6}));
}

TEST(MapMemory, ScansBuildAMapFromNothingWithItsDoorOpen) {
  const Floor rooms = TwoRooms(0.7);
  MappingRig rig({}, rooms, {.unknown_space = UnknownSpace::kOpen, .obstacle_memory_s = 2});
  rig.pose = {4.5, 4.85, 0.4};
  rig.Run(3, [&] {
    rig.pose_error = {0.03 * std::sin(rig.time_s), 0.03 * std::cos(rig.time_s), 0};
  });
  rig.laser = Laser::kNone;
  rig.Run(25);
  EXPECT_TRUE(rig.Drives({4.5, 4.85}, {7, 4.85}, 0.25));
  EXPECT_TRUE(rig.Drives({4.5, 4.85}, {2, 2}));
  EXPECT_FALSE(rig.Drives({5, 3}, {7, 3}, 0));
  EXPECT_FALSE(rig.Drives({7, 2}, {8, 2}, 0));
}

TEST(MapMemory, AGridSupersedesWhatScansFoundOnUnexploredGround) {
  MappingRig rig({}, kRoomWithSofa, {.unknown_space = UnknownSpace::kOpen});
  rig.Run(2);
  rig.laser = Laser::kNone;
  const size_t explored = rig.FindingCount();
  ASSERT_TRUE(
      rig.engine.AdoptMap(*rig.engine.PrepareMap({.map = kBareRoom.Grid()}, {}).value()).ok());
  rig.Run(2);
  EXPECT_TRUE(rig.Drives(kBeforeSofa, kBehindSofa));
  EXPECT_LT(rig.FindingCount(), explored / 10);  // The outer walls lie beyond the grid.
}

TEST(MapMemory, ATargetSeenAgainAndAgainInAWallIsTrackedThereButNotDrivenTo) {
  MappingRig rig(kRoomWithSofa.Grid(), kBareRoom);
  rig.laser = Laser::kNone;
  rig.detections = {{2.45, 0}};
  rig.Run(4);
  const BeliefSummary belief = rig.engine.Status().belief;
  EXPECT_EQ(belief.mode, Mode::kTracking);
  EXPECT_LT(Distance(belief.estimate.mean.position(), {4.45, 3}), 0.15);
  EXPECT_FALSE(rig.Drives(kBeforeSofa, {4.45, 3}));
}

TEST(MapMemory, StraySightingsAndNoiseBesideAWallOpenNothing) {
  MappingRig rig(kRoomWithSofa.Grid(), kRoomWithSofa);
  rig.laser = Laser::kNone;
  Random random(2);
  int frame = 0;
  rig.Run(10, [&] {
    rig.detections = {{1.95 + 0.05 * random.Normal(), 0.2}};
    if (++frame % 4 == 0) rig.detections.push_back({2.5, -0.2});
  });
  EXPECT_EQ(rig.FindingCount(), 0);
}

TEST(MapMemory, ARestoredMissionGoesOnFindingTheSame) {
  const Floor moved{8, 6, {{3, 4, 4, 5}}};
  MappingRig rig(kRoomWithSofa.Grid(), moved);
  rig.Run(0.6);
  MappingRig restored(kRoomWithSofa.Grid(), moved);
  ASSERT_EQ(restored.engine.Restore(rig.engine.Save()).value(), Fidelity::kExact);
  restored.time_s = rig.time_s;
  for (int step = 0; step < 10; ++step) {
    rig.Run(0.1);
    restored.Run(0.1);
    ASSERT_EQ(rig.engine.CurrentMap()->findings().ToPatch().cells,
              restored.engine.CurrentMap()->findings().ToPatch().cells);
  }
  EXPECT_GT(rig.FindingCount(), 100);

  SavedState broken = rig.engine.Save();
  broken.map_memory.tiles.front().column = INT32_MIN;
  EXPECT_EQ(restored.engine.Restore(broken).status().code(), absl::StatusCode::kDataLoss);
}

TEST(MapMemory, ItsSizeIsBoundedHoweverMuchIsSeen) {
  const MappingRig rig({}, kBareRoom, {.unknown_space = UnknownSpace::kOpen});
  const auto layers = rig.engine.CurrentMap();
  const PriorMap prior(*layers);
  EvidenceGrid grid;
  grid.BeginReading(0);
  for (int i = 0; i < 2 * EvidenceGrid::kMostTiles; ++i) grid.Add(prior, {2.0 * i, 0}, -1);
  EXPECT_EQ(grid.Save().size(), EvidenceGrid::kMostTiles);
  EXPECT_EQ(grid.Pending(100).size(), 100);
}

}  // namespace
}  // namespace aspire::testing
